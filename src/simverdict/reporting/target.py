"""Whether a report may be written to a path. The command asks before it starts to work."""

import os
from pathlib import Path

from simverdict._messages import InputError


def check_target(path: Path) -> None:
    """Refuse a path that cannot be written, or that holds anything but an earlier page."""
    real = Path(os.path.realpath(path))
    if path.exists():
        if real.is_file() and real.suffix.lower() in (".html", ".htm"):
            return
        problem = "it exists and is not an HTML page. Choose another name"
    elif not real.parent.is_dir():
        problem = f"there is no folder {path.parent}"
    elif not os.access(real.parent, os.W_OK):
        problem = "its folder is read-only"
    else:
        return
    raise InputError(f"Cannot write {path}: {problem}.", code="cannot_write")
