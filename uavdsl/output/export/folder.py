"""A folder with one file for each sortie.

Each name ends in a checksum. That tells a file of an earlier export, which may be removed, from
one that somebody has worked on, with no list to keep.
"""

import re
import zlib
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from uavdsl.errors import InputError
from uavdsl.files import check_writable, make_folder, write_bytes
from uavdsl.mission import Mission
from uavdsl.output.export.sorties import NumberedSortie

_LONGEST_PART_BYTES = 48


def file_name(mission: Mission, sortie: NumberedSortie, content: bytes, suffix: str) -> str:
    parts = (mission.name, f"{sortie.number:03}", sortie.window.name, sortie.flown.fleet.name)
    stem = "_".join(map(_harmless, parts)) + f"-{sortie.flown.uav}"
    return f"{stem}_{_checksum(content)}{suffix}"


def replace_sorties(
    folder: Path,
    mission: Mission,
    files: Mapping[str, bytes],
    current: Collection[str],
    inputs: Iterable[Path],
) -> list[Path]:
    """Writes `files`, and removes the mission's files that are not `current`. Returns those."""
    make_folder(folder)
    try:
        stale = [path for path in _earlier_files(folder, mission) if path.name not in current]
        for path in (*stale, *(folder / name for name in files)):
            check_writable(path, inputs)
        # Removed first: after a failure, too few files are safer than those of two plans.
        for path in stale:
            path.unlink()
    except OSError as error:
        raise InputError(f"cannot replace {error.filename}: {error.strerror}") from None
    for name, content in files.items():
        write_bytes(folder / name, content)
    return stale


def _earlier_files(folder: Path, mission: Mission) -> list[Path]:
    prefix = re.escape(_harmless(mission.name))
    pattern = re.compile(prefix + r"_\d{3,}_[^_]+_[^_]+_([0-9a-f]{8})\.(?:plan|waypoints)")
    found = []
    for path in sorted(folder.iterdir()):
        if match := pattern.fullmatch(path.name):
            if _checksum(path.read_bytes()) != match[1]:
                raise InputError(
                    f"{path} was changed after it was exported; "
                    "rename it or move it away, or export to another folder"
                )
            found.append(path)
    return found


def _checksum(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"


def _harmless(name: str) -> str:
    """Letters and digits of any script, with a hyphen for all else."""
    short = name.encode(errors="replace")[:_LONGEST_PART_BYTES].decode(errors="ignore")
    return re.sub(r"[\W_]+", "-", short).strip("-") or "unnamed"
