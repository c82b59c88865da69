"""What a type checker makes of a user's program."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROGRAM = """
from typing import assert_type

import numpy as np
import simverdict as sv

real, simulated = np.ones(5), np.ones((5, 2))
assert_type(sv.validate(real, simulated).bias, sv.Bias)
assert_type(sv.validate([1.0, 2.0], [[1.0], [2.0, 3.0]], alpha=0.1).spread, sv.Spread | None)
assert_type(sv.validate({"wait": real}, {"wait": simulated}), sv.MultiValidationResult)
assert_type(sv.mean_interval(real).warnings[0].code, str)
assert_type(sv.queues.Exponential(1.0), sv.queues.Exponential)
sv.validate(real, simulated, alpah=0.1)  # type: ignore[call-overload]
sv.no_such_name  # type: ignore[attr-defined]
"""


def test_results_have_their_types_and_misspellings_are_caught(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", program]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
