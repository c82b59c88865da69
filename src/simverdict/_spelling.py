"""How a message spells an option: as Python does, unless the caller is the command.

A message gets its spelling as it is written, as with a locale, so that nothing rewrites it later.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Spelling:
    """Python's. An attribute of an argument has a name such as ``FileFormat.decimal``."""

    def name(self, name: str) -> str:
        return name

    def setting(self, name: str, value: object) -> str:
        owner, _, attribute = name.rpartition(".")
        if value is ...:
            return f"{owner}({attribute}=...)" if owner else f"{name}="
        literal = repr(value) if isinstance(value, str) else str(value)
        if literal.startswith("'") and '"' not in literal:
            literal = f'"{literal[1:-1]}"'
        return f"{owner}({attribute}={literal})" if owner else f"{name}={literal}"


_PYTHON = Spelling()
_current = ContextVar("spelling", default=_PYTHON)


def named(name: str) -> str:
    """An argument as the subject of a sentence: ``alpha`` or ``--alpha``."""
    return _current.get().name(name)


def option(name: str, value: object = ...) -> str:
    """An argument as something to type, with its value if there is one to suggest.

    >>> print(option("where", "node=1"), option("drop_missing", True), option("run"))
    where="node=1" drop_missing=True run=
    >>> print(option("FileFormat.last_line", 9))
    FileFormat(last_line=9)
    """
    return _current.get().setting(name, value)


@contextmanager
def spelled_by(spelling: Spelling) -> Iterator[None]:
    """Use another spelling in the messages that are written meanwhile."""
    token = _current.set(spelling)
    try:
        yield
    finally:
        _current.reset(token)
