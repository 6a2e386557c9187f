"""ArduPilot's DataFlash logs, MAVLink telemetry logs and PX4's ULogs, through their libraries."""

import math
import os
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from uavdsl.arrays import Floats
from uavdsl.errors import InputError
from uavdsl.fitting.log import UNKNOWN_CURRENT, Log, Unusable

_Streams = dict[Any, list[tuple[float, ...]]]
_FIX_3D = 3
_UNKNOWN_VOLTAGE = 65_535


def read_autopilot_log(path: Path) -> Log:
    kind, read = FORMATS[path.suffix.lower()]
    if not path.is_file():
        raise Unusable("this is not a file" if path.exists() else "there is no such file")
    if not path.stat().st_size:
        raise Unusable("the file is empty")
    try:
        with _silenced():
            return read(path)
    except ImportError as error:
        cure = "pip install 'uavdsl[logs]'"
        raise InputError(f"reading {path} needs {error.name}: {cure}") from None
    except (Unusable, OSError, MemoryError):
        raise
    except Exception:  # On damaged files, the libraries raise errors of every kind.
        raise Unusable(f"it is damaged, or is not {kind}") from None


@contextmanager
def _silenced() -> Iterator[None]:
    """The libraries print a line for each bad byte, pymavlink even from C."""
    with Path(os.devnull).open("w") as null, redirect_stdout(null), redirect_stderr(null):
        kept = os.dup(2)
        os.dup2(null.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


def _messages(reader: Any, *kinds: str) -> Iterator[Any]:
    found = False
    with closing(reader):
        while (message := reader.recv_match(type=set(kinds))) is not None:
            found = True
            yield message
    if not found:
        raise Unusable(f"no {kinds[0]} or {kinds[1]} messages can be read from it")


def _read_dataflash(path: Path) -> Log:
    from pymavlink.DFReader import DFReader_binary

    batteries: _Streams = defaultdict(list)
    tracks: _Streams = defaultdict(list)
    kinds = ("BAT", "POS", "BAT2", "CURR", "CUR2", "GPS")
    for message in _messages(DFReader_binary(str(path)), *kinds):
        kind, fields = message.get_type(), message.to_dict()
        # In old logs, TimeMS counts from the start, but in GPS, where T does.
        seconds = (fields.get("TimeUS") or 1e3 * fields.get("T", fields.get("TimeMS", 0))) / 1e6
        stream = kind, fields.get("Inst", fields.get("Instance", fields.get("I")))
        if "Curr" in fields:
            # They also hold whole centivolts and centiamperes.
            size = 0.01 if isinstance(fields["Curr"], int) else 1
            batteries[stream].append((seconds, fields["Volt"] * size, fields["Curr"] * size))
        elif "Lat" in fields and fields.get("Status", _FIX_3D) >= _FIX_3D:
            tracks[stream].append((seconds, fields["Lng"], fields["Lat"], fields["Alt"]))
    estimated = tracks.get(("POS", None))
    return Log.of(batteries.values(), estimated or max(tracks.values(), key=len, default=[]))


def _read_telemetry(path: Path) -> Log:
    from pymavlink.mavutil import mavmmaplog

    packs: _Streams = defaultdict(list)
    totals: _Streams = defaultdict(list)
    tracks: _Streams = defaultdict(list)
    kinds = ("SYS_STATUS", "GLOBAL_POSITION_INT", "BATTERY_STATUS")
    for message in _messages(mavmmaplog(str(path)), *kinds):
        kind, system, received = message.get_type(), message.get_srcSystem(), message._timestamp
        if kind == "GLOBAL_POSITION_INT":
            # A vehicle that does not know its altitude sends 0.
            place = (
                message.lon / 1e7,
                message.lat / 1e7,
                (message.alt or message.relative_alt) / 1e3,
            )
            tracks[system].append((received, message.time_boot_ms / 1e3, *place))
        elif message.current_battery != UNKNOWN_CURRENT:
            if kind == "SYS_STATUS":
                stream, cells = totals[system], [message.voltage_battery]
            else:
                stream = packs[message.id]
                cells = [*message.voltages, *getattr(message, "voltages_ext", ())]
            volts = sum(cell for cell in cells if cell != _UNKNOWN_VOLTAGE) / 1e3
            stream.append((received, volts, message.current_battery / 100))
    if len(vehicles := totals.keys() & tracks.keys() or tracks.keys()) > 1:
        raise Unusable(f"it holds {len(vehicles)} vehicles")
    vehicle = min(vehicles, default=None)
    # SYS_STATUS has only the first battery, and no voltage over 65 V.
    beyond = len(packs) > 1 or any(row[1] > 65 for pack in packs.values() for row in pack)
    batteries = packs.values() if beyond or not totals[vehicle] else [totals[vehicle]]
    return Log.of(batteries, _as_sent(np.array(tracks[vehicle]).reshape(-1, 5)))


def _as_sent(rows: Floats) -> Floats:
    """A radio delays each message differently, so the vehicle's own clock spaces its positions."""
    for since_boot in np.split(rows, np.flatnonzero(np.diff(rows[:, 1]) < -5) + 1):
        if len(since_boot):
            since_boot[:, 1] += np.median(since_boot[:, 0] - since_boot[:, 1])
    return rows[:, 1:]


def _read_ulog(path: Path) -> Log:
    from pyulog import ULog

    topics = ["vehicle_global_position", "vehicle_local_position", "vehicle_gps_position"]
    with path.open("rb") as file:
        data = ULog(file, ["battery_status", *topics]).data_list

    def rows(fields: dict[str, Floats], **sizes: float) -> Floats:
        columns = [fields[name].astype(float) * size for name, size in sizes.items()]
        return np.column_stack([fields["timestamp"] / 1e6, *columns])

    packs = [each.data for each in data if each.name == "battery_status"]
    batteries = [rows(pack, voltage_v=1, current_a=1) for pack in packs]
    first = {each.name: each.data for each in reversed(data)}
    estimated, local, gps = map(first.get, topics)
    if estimated:
        return Log.of(batteries, rows(estimated, lon=1, lat=1, alt=1))
    if local and np.any(valid := local.get("xy_valid", True)):
        track = rows(local, y=1, x=1, z=-1)
        return Log.of(batteries, np.where(np.c_[valid], track, math.nan), planar=True)
    if not gps:
        return Log.of(batteries, [])
    if "latitude_deg" in gps:
        track = rows(gps, longitude_deg=1, latitude_deg=1, altitude_msl_m=1)
    else:
        track = rows(gps, lon=1e-7, lat=1e-7, alt=1e-3)
    return Log.of(batteries, track[gps["fix_type"] >= _FIX_3D])


FORMATS: dict[str, tuple[str, Callable[[Path], Log]]] = {
    ".bin": ("an ArduPilot log", _read_dataflash),
    ".tlog": ("a MAVLink telemetry log", _read_telemetry),
    ".ulg": ("a PX4 log", _read_ulog),
}
