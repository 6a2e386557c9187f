"""Finds the grammar, the MiniZinc templates and the version, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent

GRAMMAR_DIR = _ROOT / "grammar"
MZN_DIR = _ROOT / "mzn"


def version() -> str:
    from importlib import metadata

    return metadata.version("uavdsl")
