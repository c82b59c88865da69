"""Which source files a step depends on, so that an edit reruns what uses it and nothing else."""

import ast
import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

SOURCE_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(r"^(?:from \S+ )?import (?:\([^)]*\)|.+)", re.MULTILINE)


def source_files(modules: Iterable[str], *, root: Path = SOURCE_ROOT) -> list[Path]:
    """The files of ``modules`` and of all under ``root`` that they import, directly or not."""
    found: set[Path] = set()
    pending = list(modules)
    while pending:
        module = pending.pop()
        path = _locate(module, root)
        if path and path not in found:
            found.add(path)
            pending.extend(_imports(path, root))
    return sorted(found)


def notebook_imports(path: Path, *, root: Path = SOURCE_ROOT) -> list[str]:
    """The modules that a notebook's import statements name."""
    cells = json.loads(path.read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    # A notebook may hold magics, which are not Python, so only its imports are parsed.
    return list(_imported_names(ast.parse("\n".join(_IMPORT.findall(code))), root))


@cache
def _locate(module: str, root: Path) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@cache
def _imports(path: Path, root: Path) -> list[str]:
    package = ".".join(path.relative_to(root).parent.parts)
    return list(_imported_names(ast.parse(path.read_bytes()), root, package))


def _imported_names(tree: ast.AST, root: Path, package: str = "") -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                submodule = f"{module}.{alias.name}"
                yield submodule if _locate(submodule, root) else module
