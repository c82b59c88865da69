import json
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import simverdict

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LOCK = (ROOT / "requirements.lock").read_text()

WITHOUT_EXTRAS = """
import json, sys
for extra in ("arch", "ciw", "IPython", "nbformat", "pytest", "simpy", "snakemake"):
    sys.modules[extra] = None
import simverdict as sv
from simverdict import queues
for name in sv.__all__:
    getattr(sv, name)
waits = queues.waiting_times([0, 1, 1], [4, 3, 1])
print(json.dumps({"home": sv.__file__, "waits": waits.tolist()}))
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel, unpacked where no cache can be written: even root cannot make a file a folder."""
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder)
    for package in folder.glob("simverdict/**/__init__.py"):
        package.with_name("__pycache__").touch()
    (folder / "home").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(folder / "home"))
    environment = os.environ | homes | {"PYTHONPATH": str(folder)}

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return folder, run


def test_the_wheel_works_without_extras_or_a_writable_cache(installed):
    folder, run = installed
    answer = run("-c", WITHOUT_EXTRAS)
    assert Path(answer["home"]).is_relative_to(folder)
    assert answer["waits"] == [0, 3, 5]
    assert not list(folder.rglob("*.nbi"))


def test_the_installed_command_validates_the_wheat_data(installed, real_data):
    folder, run = installed
    options = "--real obs --simulated pred --method regression --json --report wheat.html".split()  # noqa: SIM905
    answer = run("-m", "simverdict", "validate", real_data / "apsim/wheat.csv", *options)
    assert answer["statistic"] == pytest.approx(3.719755, abs=5e-7)
    assert (folder / "wheat.html").stat().st_size > 0


def test_the_lock_satisfies_every_requirement():
    pinned = dict(re.findall(r"^([\w.-]+)==(\S+)", LOCK, re.MULTILINE))
    extras = PROJECT["optional-dependencies"]
    for group in (PROJECT["dependencies"], extras["workflow"], extras["test"]):
        for requirement in map(Requirement, group):
            assert pinned[canonicalize_name(requirement.name)] in requirement.specifier
    assert "://" not in LOCK


def test_conda_installs_the_same_lock():
    *_, by_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert by_pip == {"pip": ["-r requirements.lock", "-e ."]}


def test_the_reference_lists_every_public_name():
    listed = re.findall(r":: simverdict\.(\w+)", (ROOT / "book/api.md").read_text())
    assert set(simverdict.__all__) <= set(listed)
