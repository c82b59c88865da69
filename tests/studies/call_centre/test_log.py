import pytest
from pandas.testing import assert_frame_equal

from simverdict import InputError
from simverdict.studies.call_centre.log import account, kept_calls, read_log
from simverdict.studies.call_centre.protocol import LOG_FILES

QUEUED = {"q_start": "9:00:05", "q_time": 30}


def test_each_row_gets_one_fate(write_log, tmp_path):
    rows = [
        {"date": "990101", "outcome": "PHANTOM"},
        {"date": "990102"},
        {"vru_exit": "6:59:59"},
        {"outcome": "PHANTOM", **QUEUED},
        {"type": "IN"},
        {"outcome": "HANG"},
        {"outcome": "HANG", "vru_exit": "23:59:59", **QUEUED},
        {"server": "NO_SERVER", "vru_exit": "7:00:00", "priority": 2},
    ]
    log = read_log([write_log(tmp_path / "log.txt", rows)])
    assert account(log).set_index("fate")["rows"].to_dict() == {
        "Friday or Saturday": 2,
        "before 07:00": 1,
        "phantom call": 1,
        "type IN, which has its own agents": 1,
        "hung up without joining the queue": 1,
        "kept": 2,
    }
    calls = kept_calls(log)[["arrival", "wait", "hung_up", "high_priority"]]
    assert calls.to_numpy().tolist() == [[25_200, 0, False, True], [86_399, 30, True, False]]


@pytest.mark.parametrize(("old", "new"), [("\tPS", "   PS"), ("\tPS", "\t PS"), ("\n", "\r\n\r\n")])
def test_stray_white_space_changes_nothing(write_log, tmp_path, old, new):
    path = write_log(tmp_path / "log.txt", [{}, QUEUED])
    clean = read_log([path])
    path.write_text(path.read_text().replace(old, new))
    assert_frame_equal(read_log([path]), clean)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"type": ""}, "line 3: 16 fields, not 17"),
        ({"q_time": "-4"}, 'line 3, column "q_time"'),
        ({"vru_exit": "25:00:00"}, 'line 3, column "vru_exit"'),
        ({"outcome": "LOST"}, 'line 3, column "outcome"'),
    ],
)
def test_a_damaged_row_is_named(write_log, tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read_log([write_log(tmp_path / "log.txt", [{}, row])])


@pytest.mark.parametrize("text", ["", "obs,pred\n1,2\n"])
def test_another_file_is_refused(tmp_path, text):
    (tmp_path / "log.txt").write_text(text)
    with pytest.raises(InputError, match="not the bank's log"):
        read_log([tmp_path / "log.txt"])


def test_every_line_of_the_real_log_is_accounted_for(real_data):
    paths = [real_data / "anonymous_bank" / name for name in LOG_FILES]
    counted = account(read_log(paths)).groupby("month")["rows"].sum()
    assert counted.tolist() == [len(path.read_bytes().splitlines()) - 1 for path in paths]
