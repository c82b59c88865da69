import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]


def plan_of_jobs(data):
    """What Snakemake would do to draw the case study from nothing."""
    command = [sys.executable, "-m", "snakemake", "draw_call_centre", "--dry-run", "--forceall"]
    environment = os.environ | {"SIMVERDICT_DATA": str(data)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_with_the_log_the_study_is_simulated(invented_bank):
    status, text = plan_of_jobs(invented_bank.parent)
    assert status == 0, text
    assert "simulate_call_centre" in text


def test_without_the_log_the_committed_tables_are_drawn():
    status, text = plan_of_jobs("")
    assert status == 0, text
    assert "draw_call_centre" in text
    assert "summarise_call_centre" not in text


def test_a_folder_without_the_log_is_an_error(tmp_path):
    status, text = plan_of_jobs(tmp_path)
    assert status != 0
    assert "SIMVERDICT_DATA is set, but these files are missing" in text
    assert "march.txt" in text
