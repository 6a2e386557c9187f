"""Checks that a mission suits a format, and writes the files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from uavdsl.errors import InputError
from uavdsl.files import check_writable, write_text
from uavdsl.geo import Projection
from uavdsl.mission import Mission
from uavdsl.output.export import maps, mavlink, qgc
from uavdsl.output.export.features import features
from uavdsl.output.export.fence import Fence
from uavdsl.output.export.folder import file_name, replace_sorties
from uavdsl.output.export.formats import Format
from uavdsl.output.export.sheet import sheet_text
from uavdsl.output.export.sorties import NumberedSortie, numbered_sorties
from uavdsl.plans import Plan


class Exported(NamedTuple):
    files: list[Path]
    removed: list[Path]
    warnings: list[str]


def export(
    mission: Mission, plan: Plan, form: Format, target: Path, inputs: Sequence[Path] = ()
) -> Exported:
    """The plan must have passed the verifier."""
    sorties = numbered_sorties(mission, plan)
    if form in (Format.QGC, Format.WAYPOINTS):
        return _export_sorties(mission, sorties, form, target, inputs)
    check_writable(target, inputs)
    if form is Format.CSV:
        text = sheet_text(mission, sorties)
    else:
        render = maps.geojson_text if form is Format.GEOJSON else maps.kml_text
        text = render(mission.name, features(mission, _globe(mission, form), sorties))
    write_text(target, text)
    return Exported([target], [], [])


def _export_sorties(
    mission: Mission,
    sorties: list[NumberedSortie],
    form: Format,
    folder: Path,
    inputs: Sequence[Path],
) -> Exported:
    """Both formats are made, to know which of the other's files in the folder are out of date."""
    globe, fence = _globe(mission, form), Fence(mission, sorties)
    geofence = qgc.geofence_of(fence, globe)
    plans, waypoints = dict[str, bytes](), dict[str, bytes]()
    for sortie in sorties:
        items = mavlink.mission_items(mission, globe, sortie.flown)
        for files, suffix, text in (
            (plans, ".plan", qgc.plan_text(items, sortie.flown.fleet.speed, geofence, globe)),
            (waypoints, ".waypoints", mavlink.waypoints_text(items, globe.origin)),
        ):
            files[file_name(mission, sortie, text.encode(), suffix)] = text.encode()
    wanted = plans if form is Format.QGC else waypoints
    removed = replace_sorties(folder, mission, wanted, plans | waypoints, inputs)
    warnings = []
    if not sorties:
        warnings.append("the plan has no sorties, so no file was written")
    elif form is Format.QGC:
        warnings += fence.warnings()
    elif fence.circles or fence.polygons:
        warnings.append("waypoint files hold no geofence; --format qgc has the no-fly zones")
    return Exported([folder / name for name in wanted], removed, warnings)


def _globe(mission: Mission, form: Format) -> Projection:
    if mission.origin is None:
        raise InputError(
            f"--format {form} needs positions on the globe, and this mission is planar; "
            "write them like (59.91 N, 10.75 E), or use --format csv"
        )
    return Projection(mission.origin)
