"""Checks that a mission suits a format, and writes one file, or a folder with one for each sortie.

In a folder, each name ends in a checksum. That tells a file of an earlier export, which may be
removed, from one that somebody has worked on, with no list to keep.
"""

import re
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from uavdsl.errors import InputError
from uavdsl.files import check_writable, make_folder, write_bytes, write_text
from uavdsl.geo import Projection
from uavdsl.mission import Mission
from uavdsl.output.cautions import near_miss, unmeasured
from uavdsl.output.export import Format, autopilot, maps
from uavdsl.output.export.sheet import sheet_text
from uavdsl.output.export.sorties import NumberedSortie, numbered_sorties
from uavdsl.plans import Plan
from uavdsl.verifier import Verifier

_LONGEST_PART_BYTES = 48


class Exported(NamedTuple):
    files: list[Path]
    removed: list[Path]
    warnings: list[str]


def export(
    mission: Mission, plan: Plan, form: Format, target: Path, inputs: Sequence[Path] = ()
) -> Exported:
    """The plan must have passed the verifier."""
    sorties = numbered_sorties(mission, plan)
    too_close = near_miss(Verifier(mission).with_closest_approach(plan), mission)
    cautions = [*filter(None, [too_close]), *unmeasured(plan, mission)]
    if form in (Format.QGC, Format.WAYPOINTS):
        done = _export_sorties(mission, sorties, form, target, inputs)
        return done._replace(warnings=done.warnings + cautions)
    check_writable(target, inputs)
    if form is Format.CSV:
        text = sheet_text(mission, sorties)
    else:
        render = maps.geojson_text if form is Format.GEOJSON else maps.kml_text
        text = render(mission.name, maps.features(mission, _globe(mission, form), sorties))
    write_text(target, text)
    return Exported([target], [], cautions)


def _export_sorties(
    mission: Mission,
    sorties: list[NumberedSortie],
    form: Format,
    folder: Path,
    inputs: Sequence[Path],
) -> Exported:
    """Both formats are made, to know which of the other's files in the folder are out of date."""
    globe, fences = _globe(mission, form), autopilot.fences(mission, sorties)
    geofences: dict[int, dict[str, Any]] = {}
    for fence in fences:
        numbers = (sortie.number for sortie in fence.sorties)
        geofences |= dict.fromkeys(numbers, autopilot.geofence_of(fence, globe))
    plans, waypoints = dict[str, bytes](), dict[str, bytes]()
    for sortie in sorties:
        flown, geofence = sortie.flown, geofences[sortie.number]
        items = autopilot.mission_items(mission, globe, flown)
        [home] = globe.to_globe([flown.base.position])
        for files, suffix, text in (
            (plans, ".plan", autopilot.plan_text(items, flown.fleet.speed, geofence, home)),
            (waypoints, ".waypoints", autopilot.waypoints_text(items, home)),
        ):
            files[_file_name(mission, sortie, text.encode(), suffix)] = text.encode()
    wanted = plans if form is Format.QGC else waypoints
    removed = _replace_sorties(folder, mission, wanted, plans | waypoints, inputs)
    warnings = []
    if not sorties:
        warnings.append("the plan has no sorties, so no file was written")
    elif form is Format.QGC:
        warnings += dict.fromkeys(text for fence in fences for text in fence.warnings())
    elif any(fence.circles or fence.polygons for fence in fences):
        warnings.append("waypoint files hold no geofence; --format qgc has the no-fly zones")
    warnings += autopilot.descent_warnings(dict.fromkeys(each.flown.fleet for each in sorties))
    warnings += autopilot.pickup_warnings(each.flown for each in sorties)
    return Exported([folder / name for name in wanted], removed, warnings)


def _globe(mission: Mission, form: Format) -> Projection:
    if mission.origin is None:
        raise InputError(
            f"--format {form} needs positions on the globe, and this mission is planar; "
            "write them like (59.91 N, 10.75 E), or use --format csv"
        )
    return Projection(mission.origin)


def _file_name(mission: Mission, sortie: NumberedSortie, content: bytes, suffix: str) -> str:
    parts = (mission.name, f"{sortie.number:03}", sortie.window.name, sortie.flown.fleet.name)
    stem = "_".join(map(_harmless, parts)) + f"-{sortie.flown.uav}"
    return f"{stem}_{_checksum(content)}{suffix}"


def _replace_sorties(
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
