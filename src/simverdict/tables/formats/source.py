"""A file's bytes: finding them, bounding them, unpacking them and decoding them."""

import codecs
import gzip
import hashlib
import io
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeAlias

from simverdict._messages import InputError
from simverdict._origin import InputFile
from simverdict._spelling import option
from simverdict.tables.formats import limits

File: TypeAlias = str | os.PathLike[str] | IO[Any]

_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF file",
    b"\x93NUMPY": "a NumPy file",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"\x1f\x8b": "packed twice",
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


# Digits are the same in every code page, so this guess can change a label but never a number.
codecs.register_error("simverdict-1252", _as_windows_1252)


@dataclass(frozen=True)
class Source:
    """A file that can be read more than once. A pipe's bytes are kept in memory."""

    name: str
    sha256: str
    size: int
    content: Path | bytes
    packed: bool

    @property
    def record(self) -> InputFile:
        """What a report says of the file."""
        return InputFile(self.name, self.size, self.sha256)

    @contextmanager
    def binary(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes."""
        content = self.content
        try:
            with io.BytesIO(content) if isinstance(content, bytes) else content.open("rb") as raw:
                yield gzip.GzipFile(fileobj=raw) if self.packed else raw  # type: ignore[misc]
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(
                f"{self.name} is a damaged gzip file: {error}.", code="damaged_file"
            ) from None

    def start(self, size: int = 1 << 16) -> bytes:
        """The first unpacked bytes."""
        with self.binary() as stream:
            return stream.read(size)

    @contextmanager
    def text(self, encoding: str | None) -> Iterator[IO[str]]:
        """The decoded text, in which every kind of line end is a newline."""
        encoding = _marked_encoding(self.start()) or encoding or "utf-8-sig"
        errors = "simverdict-1252" if encoding == "utf-8-sig" else "strict"
        with self.binary() as stream:
            try:
                yield io.TextIOWrapper(stream, encoding, errors)
            except UnicodeError:
                raise InputError(
                    f"{self.name} is not valid {encoding}. Name its code page with "
                    f"{option('FileFormat.encoding')}, or save it as UTF-8.",
                    code="wrong_encoding",
                    option="encoding",
                ) from None

    def is_legacy_text(self) -> bool:
        """Whether the file starts with bytes that are in no Unicode encoding."""
        start = self.start()
        try:
            codecs.getincrementaldecoder("utf-8")().decode(start)
        except UnicodeDecodeError:
            return _marked_encoding(start) is None
        return False


def open_sources(files: Sequence[File], *, numbered: bool = False) -> list[Source]:
    """Several files, each named by as little of the end of its path as tells it from the others."""
    paths = [_path_of(file).parts for file in files]
    names = [_short_name(path, paths) for path in paths]
    if len(set(names)) < len(names) and numbered:
        names = [f"{name} {number}" for number, name in enumerate(names, start=1)]
    return [open_source(file, name) for file, name in zip(files, names, strict=True)]


def _path_of(file: File) -> Path:
    if isinstance(file, str | os.PathLike):
        return Path(file)
    name = str(getattr(file, "name", "the input"))
    return Path("standard input" if name == "<stdin>" else name)


def _short_name(path: tuple[str, ...], paths: list[tuple[str, ...]]) -> str:
    length = 1
    while any(other != path and other[-length:] == path[-length:] for other in paths):
        length += 1
    return str(Path(*path[-length:]))


def open_source(file: File, name: str | None = None) -> Source:
    """Check a path or an open file against the limits, and take its checksum."""
    name = name or _path_of(file).name
    if isinstance(file, str | os.PathLike):
        source = _from_path(Path(file), name)
    elif hasattr(file, "read"):
        source = _from_stream(file, name)
    else:
        raise InputError(
            f"Expected a path or an open file, not a {type(file).__name__}.",
            code="invalid_option",
            option="file",
        )
    if source.packed:
        _check_unpacked_size(source)
    _check_kind(source.name, source.start())
    return source


def _from_path(path: Path, name: str) -> Source:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.", code="cannot_read")
        with path.open("rb") as stream:
            if not path.is_file():
                return _from_stream(stream, name)
            size = path.stat().st_size
            _check_size(name, size)
            start = stream.read(1 << 16)
            packed = start.startswith(b"\x1f\x8b")
            if not packed:
                _check_kind(name, start)
            stream.seek(0)
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}.", code="cannot_read"
        ) from None
    return Source(name, digest, size, path, packed)


def _from_stream(stream: IO[Any], name: str) -> Source:
    kept = io.BytesIO()
    while block := stream.read(_BLOCK):
        block = block.encode(errors="replace") if isinstance(block, str) else block
        if not kept.tell() and not block.startswith(b"\x1f\x8b"):
            _check_kind(name, block)
        kept.write(block)
        _check_size(name, kept.tell())
    data = kept.getvalue()
    return Source(name, hashlib.sha256(data).hexdigest(), len(data), data, data[:2] == b"\x1f\x8b")


def _check_size(name: str, size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {limits.in_words(limits.MAX_FILE_BYTES)}. "
            "Save only the columns that you need.",
            code="over_limit",
        )


def _check_unpacked_size(source: Source) -> None:
    plausible = max(limits.PACKING_ALLOWANCE_BYTES, limits.MAX_PACKING_RATIO * source.size)
    limit = min(limits.MAX_UNPACKED_BYTES, plausible)
    size = 0
    with source.binary() as stream:
        while block := stream.read(_BLOCK):
            size += len(block)
            if size > limit:
                raise InputError(
                    f"{source.name} unpacks to more than {limits.in_words(limit)}, the limit for "
                    f"a gzip file of {limits.in_words(source.size)}.",
                    code="over_limit",
                )


def _check_kind(name: str, start: bytes) -> None:
    kinds = [kind for magic, kind in _OTHER_FORMATS.items() if start.startswith(magic)]
    controls = sum(start.count(code) for code in (*range(9), *range(14, 27)))
    if controls > 4 + len(start) / 25 and not (_marked_encoding(start) or is_zip(start)):
        kinds.append("not a text file")
    if kinds:
        raise InputError(
            f"{name} is {kinds[0]}. Save the table as CSV or .xlsx.", code="unsupported_format"
        )


def is_zip(start: bytes) -> bool:
    """Whether these are the first bytes of a zip archive, which an .xlsx workbook is."""
    return start.startswith(b"PK\x03\x04")


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 without a mark: in a table of numbers, every other byte is zero.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
