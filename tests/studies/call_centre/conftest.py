import numpy as np
import pandas as pd
import pytest

from simverdict.studies.call_centre.protocol import LOG_FILES

_ROW = {
    "vru+line": "AA0101",
    "call_id": 1,
    "customer_id": 0,
    "priority": 0,
    "type": "PS",
    "date": "990103",
    "vru_entry": "9:00:00",
    "vru_exit": "9:00:05",
    "vru_time": 5,
    "q_start": "0:00:00",
    "q_exit": "0:00:00",
    "q_time": 0,
    "outcome": "AGENT",
    "ser_start": "9:00:05",
    "ser_exit": "9:01:05",
    "ser_time": 60,
    "server": "A",
}


def _write_log(path, rows):
    lines = [_ROW.keys(), *((_ROW | row).values() for row in rows)]
    path.write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))
    return path


@pytest.fixture(scope="session")
def write_log():
    """Write a file in the bank's layout. A row gives only what differs from an ordinary call."""
    return _write_log


def _invented_calls(day, rng):
    for second in np.sort(rng.integers(9 * 3600, 11 * 3600, 90)):
        clock = f"{second // 3600}:{second // 60 % 60:02}:{second % 60:02}"
        hung_up = rng.random() < 0.15
        yield {
            "date": f"{day:%y%m%d}",
            "vru_exit": clock,
            "q_start": clock,
            "q_time": int(rng.exponential(150)),
            "priority": rng.choice([0, 2]),
            "type": rng.choice(["PS", "NW"]),
            "outcome": "HANG" if hung_up else "AGENT",
            "ser_time": 0 if hung_up else int(rng.exponential(180)),
            "server": "NO_SERVER" if hung_up else rng.choice(list("ABC")),
        }


@pytest.fixture(scope="session")
def invented_bank(tmp_path_factory):
    """A folder with a small log of random calls: the first 21 days of each month."""
    folder = tmp_path_factory.mktemp("data") / "anonymous_bank"
    folder.mkdir()
    rng = np.random.default_rng(0)
    for month, name in enumerate(LOG_FILES, start=1):
        days = pd.date_range(f"1999-{month}-1", periods=21)
        _write_log(folder / name, [row for day in days for row in _invented_calls(day, rng)])
    return folder
