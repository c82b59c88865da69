"""The folder that keeps a model's finished calls: one SQLite file, of text and whole numbers.

Users keep these files, so every later release must read this format. The book describes it, and
tests/running holds a sample. A change takes a new ``_VERSION``.
"""

import json
import os
import reprlib
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from simverdict._messages import Caution, InputError
from simverdict._spelling import named, option
from simverdict.running.calls import Answer, Key, Model
from simverdict.running.fingerprints import CODE, model_name, model_settings, trace_digest

_FILE = "calls.sqlite"
_APPLICATION, _VERSION = int.from_bytes(b"SVRD"), 1
_TABLES = (
    "CREATE TABLE job (function TEXT NOT NULL, model TEXT NOT NULL, settings TEXT NOT NULL, "
    "seed TEXT NOT NULL, checksum INTEGER NOT NULL)",
    "CREATE TABLE calls (run TEXT NOT NULL, number INTEGER NOT NULL, trace TEXT NOT NULL, "
    "responses TEXT NOT NULL, used_rng INTEGER NOT NULL, checksum INTEGER NOT NULL, "
    "PRIMARY KEY (run, number)) WITHOUT ROWID",
)
# Of two processes that open the file at once, one gives way within this time.
_PATIENCE_SECONDS = 0.5


class Work(NamedTuple):
    """What the calls belong to. Without ``is_seeded`` the checkpoint's own entropy will do."""

    function: str
    model: Model
    traces: dict[str | None, Any]
    entropy: tuple[int, ...]
    is_seeded: bool


class Checkpoint:
    """An open checkpoint. ``answers`` are those that it held for the runs of ``work``."""

    def __init__(self, database: sqlite3.Connection, folder: Path, work: Work) -> None:
        self._database, self._folder = database, folder
        self._traces = {run: trace_digest(trace) for run, trace in work.traces.items()}
        self.entropy = work.entropy
        self.answers: dict[Key, Answer] = {}
        self.warnings: tuple[Caution, ...] = ()
        with _explained(folder):
            # The lock lasts until the file is closed, or the process ends in whatever way.
            database.execute("PRAGMA locking_mode = EXCLUSIVE")
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN EXCLUSIVE")
            self._check_format()
            if rows := self._rows("calls"):
                self._check_job(work)
                self._load(rows)
            else:
                self._begin(work)
            database.execute("COMMIT")
            # With a log ahead of the file, a commit survives a kill and need not wait for the disk.
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("PRAGMA synchronous = NORMAL")

    def keep(self, key: Key, answer: Answer) -> None:
        run, number = key
        responses = json.dumps(answer.responses.get(None, answer.responses))
        with _explained(self._folder):
            row = _stored(run), number, self._traces[run], responses, int(answer.used_rng)
            self._insert("calls", *row)

    def discard(self, keys: Iterable[Key]) -> None:
        with _explained(self._folder):
            rows = ((_stored(run), number) for run, number in keys)
            self._database.executemany("DELETE FROM calls WHERE run = ? AND number = ?", rows)

    def _check_format(self) -> None:
        """Lay out a new file, and refuse any that is not ours."""
        application, version = self._pragma("application_id"), self._pragma("user_version")
        schema = {sql for (sql,) in self._database.execute("SELECT sql FROM sqlite_master")}
        if not (schema or application or version):
            marks = f"PRAGMA application_id = {_APPLICATION}", f"PRAGMA user_version = {_VERSION}"
            for statement in (*marks, *_TABLES):
                self._database.execute(statement)
        elif application != _APPLICATION or version > _VERSION:
            is_newer = application == _APPLICATION
            raise InputError(
                f"{self._folder / _FILE} was written by "
                + ("a later simverdict. Upgrade, or name" if is_newer else "another program. Name")
                + " another folder.",
                code="unsupported_format",
                option="checkpoint",
            )
        elif not schema.issuperset(_TABLES) or self._pragma("integrity_check") != "ok":
            raise _damaged(self._folder)

    def _begin(self, work: Work) -> None:
        """Until a call has finished, nothing binds the folder to a model or a seed."""
        settings = json.dumps(model_settings(work.model))
        self._database.execute("DELETE FROM job")
        self._insert(
            "job", work.function, model_name(work.model), settings, json.dumps(work.entropy)
        )

    def _check_job(self, work: Work) -> None:
        if len(jobs := self._rows("job")) != 1:
            raise _damaged(self._folder)
        function, name, settings, seed = jobs[0]
        self.entropy = tuple(json.loads(seed))
        if function != work.function:
            raise self._mismatch(f"were made by {function}, not by {work.function}", "checkpoint")
        if name != (asked := model_name(work.model)):
            raise self._mismatch(f"are of the model {name}, not of {asked}", "model")
        if work.is_seeded and self.entropy != work.entropy:
            hint = f"leave out {option('rng')} to go on with theirs"
            raise self._mismatch(f"were made with another seed ({hint})", "rng")
        before, now = json.loads(settings), model_settings(work.model)
        changes = [
            _change(key, before[key], now[key])
            for key in sorted(before.keys() & now.keys())
            if repr(before[key]) != repr(now[key])
        ]
        if changes:
            self.warnings = (
                Caution(
                    f"The model has changed since the checkpoint {self._folder} was begun: "
                    f"{'; '.join(changes)}. The calls that it holds are used all the same. If "
                    "their results would now differ, name another folder.",
                    code="model_changed",
                    option="checkpoint",
                ),
            )

    def _load(self, rows: list[tuple[Any, ...]]) -> None:
        runs = {_stored(run): run for run in self._traces}
        for label, number, trace, text, used_rng in rows:
            if label not in runs:
                continue
            if trace != self._traces[runs[label]]:
                raise self._mismatch(f'were made with another trace for run "{label}"', "traces")
            responses = json.loads(text)
            by_name: Any = responses if isinstance(responses, dict) else {None: responses}
            self.answers[runs[label], number] = Answer(by_name, bool(used_rng))

    def _mismatch(self, difference: str, culprit: str) -> InputError:
        return InputError(
            f"The calls in the checkpoint {self._folder} {difference}. Name another folder, or "
            "delete that one to start afresh.",
            code="checkpoint_mismatch",
            option=culprit,
        )

    def _pragma(self, name: str) -> Any:
        return self._database.execute(f"PRAGMA {name}").fetchone()[0]

    def _insert(self, table: str, *row: str | int) -> None:
        marks = ", ".join("?" * (len(row) + 1))
        self._database.execute(f"INSERT INTO {table} VALUES ({marks})", (*row, _checksum(row)))

    def _rows(self, table: str) -> list[tuple[Any, ...]]:
        """SQLite checks its own structure, but would not notice a changed digit."""
        rows = self._database.execute(f"SELECT * FROM {table}").fetchall()
        if any(_checksum(row[:-1]) != row[-1] for row in rows):
            raise _damaged(self._folder)
        return [row[:-1] for row in rows]


@contextmanager
def open_checkpoint(path: object, work: Work) -> Iterator[Checkpoint]:
    """Open the folder's checkpoint for this process alone, or begin one."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(
            f"{named('checkpoint')} must be the name of a folder, not {reprlib.repr(path)}.",
            code="invalid_option",
            option="checkpoint",
        )
    folder = Path(path).expanduser()
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(
            folder.absolute() / _FILE, timeout=_PATIENCE_SECONDS, isolation_level=None
        )
    with closing(database):
        # Bytes that are no text must reach the checksum, which then reports them.
        database.text_factory = lambda text: text.decode(errors="replace")
        yield Checkpoint(database, folder, work)


def _change(setting: str, before: object, now: object) -> str:
    if isinstance(before, str) or isinstance(now, str):
        return f"{'its code' if setting == CODE else setting} differs"
    return f"{setting} was {before} and is {now}"


def _stored(run: str | None) -> str:
    return (run or "").encode(errors="backslashreplace").decode()


def _checksum(row: Iterable[object]) -> int:
    return zlib.crc32("\n".join(map(str, row)).encode())


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    """Turn what the system or SQLite reports into advice."""
    try:
        yield
    except UnicodeDecodeError as error:
        raise _damaged(folder) from error
    except (OSError, sqlite3.Error) as error:
        # The lowest byte of SQLite's code gives the kind of fault.
        fault = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if fault in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
            raise _damaged(folder) from error
        if fault == sqlite3.SQLITE_BUSY:
            raise InputError(
                f"The checkpoint {folder} is in use by another process. Wait for that to finish, "
                "or name another folder.",
                code="checkpoint_in_use",
                option="checkpoint",
            ) from error
        reason = "it is a file" if folder.is_file() else getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot write to the checkpoint {folder}: {reason}. It must be a folder that you may "
            "write to, on a disk that is not full. Any calls that it holds are safe, so mend that "
            "and run again.",
            code="cannot_write",
            option="checkpoint",
        ) from error


def _damaged(folder: Path) -> InputError:
    return InputError(
        f"{folder / _FILE} is damaged, or is no checkpoint. Restore the whole folder from a copy, "
        "or name another one to start afresh.",
        code="damaged_file",
        option="checkpoint",
    )
