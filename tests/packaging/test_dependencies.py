"""Whatever is imported is declared, rather than brought in by chance with another package."""

import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from itertools import chain
from pathlib import Path

import pytest

from tests.support.imports import imports_in

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OWN = {"uavdsl", "benchmarks", "tests"}


def canonical(names):
    return {re.sub(r"[-_.]+", "-", name).lower() for name in names}


@pytest.mark.parametrize(
    ("folder", "extras"), [("uavdsl", "cluster logs"), ("benchmarks", "dev"), ("tests", "dev")]
)
def test_every_import_is_declared(folder, extras):
    optional = [PROJECT["optional-dependencies"][extra] for extra in extras.split()]
    requirements = [*PROJECT["dependencies"], *chain(*optional)]
    # `dask[distributed]` declares both.
    declared = canonical(re.findall(r"[A-Za-z][\w.-]*", " ".join(requirements)))
    modules = {name.split(".")[0] for name in imports_in(ROOT / folder)}
    providers = packages_distributions()
    undeclared = {
        module
        for module in modules - OWN - sys.stdlib_module_names
        if not declared & canonical(providers.get(module, [module]))
    }
    assert undeclared == set()
