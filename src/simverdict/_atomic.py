"""Writing a file so that it is either whole or absent."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a scratch path beside ``target``, and rename it to ``target`` if all goes well.

    A file that is replaced keeps its permissions, which hold from before the first byte.
    """
    scratch = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
        if mode is not None:
            scratch.touch(mode | stat.S_IWUSR)
        yield scratch
        if mode is not None:
            scratch.chmod(mode)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
