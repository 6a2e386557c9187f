"""Writes files whole or not at all, and never over an input."""

import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path

from uavdsl.errors import InputError

AnyPath = str | os.PathLike[str]


def check_writable(path: AnyPath, inputs: Iterable[AnyPath] = ()) -> None:
    """Raises now what writing would raise later, so that no work is lost. It changes nothing."""
    target = Path(path)
    try:
        fault = _obstacle(target, inputs)
    except OSError as error:
        fault = error.strerror
    if fault:
        raise InputError(f"cannot write {target}: {fault}")


def make_folder(path: AnyPath) -> None:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot make the folder {path}: {cause}") from None


def write_text(path: AnyPath, text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))


def create_text(path: Path, text: str) -> None:
    """Creates the file, and its folders. Whatever has that name already stays, even a dead link."""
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


def write_bytes(path: AnyPath, content: bytes) -> None:
    """Makes missing folders, follows a link, and keeps the permissions of the file it replaces."""
    check_writable(path)
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(content)  # A device or a pipe cannot be replaced.
        else:
            _replace(Path(os.path.realpath(target)), content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None


def _obstacle(target: Path, inputs: Iterable[AnyPath]) -> str | None:
    if target.is_dir():
        return "it is a folder; name a file"
    if target.exists():
        if any(Path(source).exists() and target.samefile(source) for source in inputs):
            return "it is an input of this command; name another file"
        if not os.access(target, os.W_OK):
            return "it is read-only"
        if not target.is_file():
            return None
    folder = next(parent for parent in Path(os.path.realpath(target)).parents if parent.exists())
    if not folder.is_dir():
        return f"{folder} is a file, not a folder"
    probe = _draft_in(folder)
    probe.touch(exist_ok=False)
    probe.unlink()
    return None


def _replace(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_in(target.parent)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _draft_in(folder: Path) -> Path:
    return folder / f".uavdsl-{uuid.uuid4().hex}.tmp"
