"""What a search for a name finds in the source."""

import ast
import re
from collections import defaultdict
from pathlib import Path

from twin.equipment.registry import KINDS

ROOT = Path(__file__).parents[1]
TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for package in ("twin", "models", "connectors")
    for path in (ROOT / package).rglob("*.py")
}


def defined_by(statement):
    if isinstance(statement, ast.ClassDef):
        return statement.name
    target = getattr(statement, "targets", [getattr(statement, "target", None)])[0]
    return getattr(target, "id", "")


def test_no_public_type_is_defined_twice():
    places = defaultdict(list)
    for path, tree in TREES.items():
        for name in map(defined_by, tree.body):
            if re.fullmatch(r"[A-Z][a-z]\w*", name):
                places[name].append(path)
    assert len(places) > 300
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}


def test_nothing_compares_an_assets_kind_with_a_name():
    comparisons = [
        (path, node.lineno, list(ast.walk(node)))
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare)
    ]
    assert [
        f"{path}:{line}"
        for path, line, parts in comparisons
        if any(getattr(part, "attr", "") == "kind" for part in parts)
        and any(isinstance(part, ast.Constant) and part.value in KINDS for part in parts)
    ] == []
