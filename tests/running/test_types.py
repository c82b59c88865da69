"""What a type checker makes of the two functions' results."""

import subprocess
import sys
from pathlib import Path

PROGRAM = """
from collections.abc import Iterator
from typing import NamedTuple, assert_type

import pandas as pd
from numpy.random import Generator

import simverdict as sv

class Day(NamedTuple):
    wait: float

def one(rng: Generator) -> float: return 1.0
def several(rng: Generator) -> dict[str, float]: return {}
def fields(rng: Generator) -> Day: return Day(1.0)
def values(rng: Generator) -> Iterator[float]: yield 1.0
def traced(trace: list[float], rng: Generator) -> float: return 1.0
def named(trace: list[float], rng: Generator) -> dict[str, float]: return {}

assert_type(sv.run_until(one, half_width=1), sv.SequentialInterval)
assert_type(sv.run_until(values, half_width=1), sv.SequentialInterval)
assert_type(sv.run_until(several, half_width={"wait": 1}), sv.MultiSequentialInterval)
assert_type(sv.run_until(fields, half_width=1), sv.MultiSequentialInterval)
assert_type(sv.replay(traced, [[1.0]]), pd.DataFrame)
assert_type(sv.replay(named, [[1.0]]), dict[str, pd.DataFrame])
sv.run_until(traced, half_width=1)  # type: ignore[arg-type]
"""


def test_the_models_type_decides_the_results(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", program]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
