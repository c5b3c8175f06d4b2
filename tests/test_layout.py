"""Each folder imports only from those before it."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ORDER = ["environment", "markets", "agents", "runs"]


@pytest.mark.parametrize("folder", ORDER)
def test_imports_point_downwards(folder):
    used = set()
    for path in (ROOT / folder).rglob("*.py"):
        package = ".".join(("gridroad", *path.relative_to(ROOT).parent.parts))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                name = resolve_name("." * node.level + (node.module or ""), package)
                used |= {name.split(".")[1]} if name.startswith("gridroad.") else set()
    assert used == set(ORDER[: ORDER.index(folder) + 1])
