"""The public surface as plain data: names, arguments, fields, commands and flags.

To pin a release, run this with that release installed:

    python -m tests.release.surface > tests/release/COMMIT/surface.json
"""

import dataclasses
import enum
import inspect
import json
import typing

import typer

import uavdsl
from uavdsl.cli.app import app

SPECIAL = ("__str__", "_repr_html_")


def surface():
    named = {name: getattr(uavdsl, name) for name in uavdsl.__all__}
    root = typer.main.get_command(app)
    return {
        "all": sorted(named),
        "functions": {n: arguments(f) for n, f in named.items() if inspect.isfunction(f)},
        "classes": {kind.__name__: members(kind) for kind in public_classes(named.values())},
        "commands": {name: flags(each) for name, each in {"": root, **root.commands}.items()},
    }


def public_classes(roots):
    """Those that are named, and those that their fields hold or their functions give."""
    found, waiting = [], list(roots)
    while waiting:
        item = waiting.pop()
        if inspect.isfunction(item):
            waiting += typing.get_type_hints(item).values()
        elif inner := typing.get_args(item):
            waiting += [each for part in inner for each in (part if type(part) is list else [part])]
        elif inspect.isclass(item) and item.__module__.startswith("uavdsl") and item not in found:
            found.append(item)
            waiting += [*typing.get_type_hints(item).values(), item.__init__]
    return sorted(found, key=lambda kind: kind.__name__)


def members(kind):
    if issubclass(kind, enum.Enum):
        return {"values": [member.value for member in kind]}
    own = [base for base in kind.__mro__ if base.__module__.startswith("uavdsl")]
    names = {n for base in own for n in vars(base) if not n.startswith("_") or n in SPECIAL}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind) if field.name[0] != "_"}
    methods = {n: arguments(m) for n in names if inspect.isfunction(m := getattr(kind, n, None))}
    if inspect.isfunction(kind.__init__) or issubclass(kind, tuple):
        methods["__init__"] = arguments(kind)
    return {
        "bases": sorted(base.__name__ for base in kind.__mro__[1:]),
        "attributes": sorted(names - set(methods)),
        "methods": dict(sorted(methods.items())),
    }


def arguments(function):
    """By name: the place of an argument that may be given by position, and any default."""
    found = {}
    for place, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        found[name] = {} if each.kind is each.KEYWORD_ONLY else {"place": place}
        if each.default is not each.empty:
            plain = not dataclasses.is_dataclass(each.default)
            found[name]["default"] = repr(each.default) if plain else type(each.default).__name__
    return found


def flags(command):
    """By flag, or by place for an argument: what it takes, and any default."""
    found = {}
    for each in command.params:
        entry = {"values": 0 if getattr(each, "is_flag", False) else each.nargs}
        entry |= {"repeats": each.multiple} | ({} if each.required else {"default": each.default})
        if each.param_type_name == "argument":
            found[f"argument {sum(name[0] != '-' for name in found)}"] = entry
        else:
            found |= dict.fromkeys([*each.opts, *each.secondary_opts], entry)
    return found


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1, default=str))
