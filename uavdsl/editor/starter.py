"""Writes the mission that a user starts from."""

from importlib.resources import files
from pathlib import Path

from uavdsl.errors import InputError
from uavdsl.files import make_folder


def write_starter(path: Path) -> None:
    """Creates the file, and its folders. Whatever has that name already stays, even a dead link."""
    text = (files("uavdsl.editor") / "starter.uav").read_text(encoding="utf-8")
    make_folder(path.parent)
    created = False
    try:
        with path.open("x", encoding="utf-8") as file:
            created = True
            file.write(text)
    except OSError as error:
        if created:
            path.unlink()
        exists = isinstance(error, FileExistsError)
        cause = "it exists already; choose another name" if exists else error.strerror
        raise InputError(f"cannot write {path}: {cause}") from None
