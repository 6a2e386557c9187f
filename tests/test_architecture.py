"""Imports run one way: down the table in docs/architecture.md."""

import re
from pathlib import Path

from tests.support.imports import imports_in

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"(?m)^\| `uavdsl/(\w+)(?:/|\.py)` \|", PAGE)
# The page gives the reason for each.
UPWARD = {
    ("plans", "uavdsl.output."),
    ("editor", "uavdsl.files."),
    ("airspace", "uavdsl.arrays."),
}


def own_imports(layer):
    folder = ROOT / "uavdsl" / layer
    names = imports_in(folder if folder.is_dir() else folder.with_suffix(".py"))
    return {name for name in names if name.startswith("uavdsl.")}


def layers_of(names):
    return {name.split(".")[1] for name in names}


def test_the_page_lists_every_package_and_module():
    paths = [*ROOT.glob("uavdsl/[a-z]*.py"), *(p.parent for p in ROOT.glob("uavdsl/*/__init__.py"))]
    assert sorted(LAYERS) == sorted(path.stem for path in paths)


def test_imports_run_down_the_table():
    upward = [
        (layer, name)
        for rank, layer in enumerate(LAYERS)
        for name in own_imports(layer)
        if layers_of([name]) <= set(LAYERS[:rank])
        and not any(layer == user and name.startswith(used) for user, used in UPWARD)
    ]
    assert upward == []


def test_the_verifier_shares_no_physics_with_the_compiler():
    allowed = {"verifier", "airspace", "plans", "mission", "errors"}
    assert layers_of(own_imports("verifier")) <= allowed


def test_the_solvers_know_nothing_of_missions():
    assert layers_of(own_imports("solvers")) <= {"solvers", "errors", "resources"}
