"""Writes simulated samples in each format. `shares` splits the current among batteries."""

import io
import struct

import numpy as np
from pymavlink.dialects.v10 import common as mavlink1
from pymavlink.dialects.v20 import common as mavlink2

HEADER = "time (s),voltage (V),current (A),longitude,latitude,altitude (m)"
BOOT_SECONDS = 30


def rows(samples):
    s = samples
    columns = [s.seconds, s.volts, s.amps, s.longitude, s.latitude, s.up]
    return np.column_stack(columns)


def csv_text(samples, header=HEADER, scales=1):
    lines = (",".join(f"{x:.8f}" for x in row) for row in (rows(samples) * scales).tolist())
    return "\n".join([header, *lines, ""])


def csv(samples):
    return csv_text(samples).encode()


class _DataFlash:
    def __init__(self):
        self.data, self.kinds = bytearray(), {}
        self.define("FMT", "BBnNZ", "Type,Length,Name,Format,Columns")

    def define(self, name, letters, columns):
        layout = letters.translate(
            str.maketrans({"n": "4s", "N": "16s", "Z": "64s", "L": "i", "e": "i"})
        )
        number, packer = 128 + len(self.kinds), struct.Struct("<" + layout)
        self.kinds[name] = number, packer
        self.add("FMT", number, packer.size + 3, name.encode(), letters.encode(), columns.encode())

    def add(self, name, *values):
        number, packer = self.kinds[name]
        self.data += bytes([0xA3, 0x95, number]) + packer.pack(*values)


def dataflash(samples, shares=(1,)):
    """As Copter 4 logs. The second receiver is lost."""
    log = _DataFlash()
    log.define("BAT", "QBff", "TimeUS,Inst,Volt,Curr")
    log.define("POS", "QLLf", "TimeUS,Lat,Lng,Alt")
    log.define("GPS", "QBBIHLLe", "TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt")
    for seconds, volts, amps, lon, lat, up in rows(samples):
        now = round((seconds + BOOT_SECONDS) * 1e6)
        for instance, share in enumerate(shares):
            log.add("BAT", now, instance, volts, amps * share)
        log.add("POS", now, round(lat * 1e7), round(lon * 1e7), up)
        log.add("GPS", now, 1, 3, now // 1000, 2300, 10**7, 10**7, 0)
    return bytes(log.data)


def old_dataflash(samples):
    """As Copter 3.2 logs: whole centiamperes, and no estimated position."""
    log = _DataFlash()
    log.define("CURR", "Ihh", "TimeMS,Volt,Curr")
    log.define("GPS", "BIHLLeI", "Status,TimeMS,Week,Lat,Lng,Alt,T")
    for seconds, volts, amps, lon, lat, up in rows(samples):
        now = round((seconds + BOOT_SECONDS) * 1e3)
        log.add("CURR", now, round(volts * 100), round(amps * 100))
        place = round(lat * 1e7), round(lon * 1e7), round(up * 100)
        log.add("GPS", 3, 400_000_000 + now, 1800, *place, now)
    return bytes(log.data)


def telemetry(samples, shares=(1,), dialect=mavlink2, system=1):
    """At 3 Hz, over a radio whose delay varies. A share of None has no current sensor."""
    file = io.BytesIO()
    link = dialect.MAVLink(file, system, 1)
    delays = np.random.default_rng(0).uniform(0, 0.25, len(samples.seconds))
    for (seconds, volts, amps, lon, lat, up), delay in zip(
        rows(samples)[::3], delays, strict=False
    ):
        currents = [-1 if share is None else round(amps * share * 100) for share in shares]
        place = round(lat * 1e7), round(lon * 1e7), round(up * 1e3)
        boot, millivolts = round((seconds + BOOT_SECONDS) * 1e3), round(volts * 1e3)
        messages = [
            link.global_position_int_encode(boot, *place, 0, 0, 0, 0, 0),
            link.sys_status_encode(0, 0, 0, 0, millivolts, currents[0], *[0] * 7),
        ]
        cells = [millivolts // 6] * 6 + [65_535] * 4
        for number, current in enumerate(currents if dialect is mavlink2 else ()):
            messages.append(link.battery_status_encode(number, 0, 0, 0, cells, current, 0, 0, 50))
        for message in messages:
            file.write(struct.pack(">Q", round((1.7e9 + seconds + delay) * 1e6)))
            link.send(message)
    return file.getvalue()


def old_telemetry(samples):
    return telemetry(samples, dialect=mavlink1)


def ulog(samples, shares=(1,), position="global"):
    s = samples
    fix = np.full(len(s.up), 3, "uint8")
    places = {
        "global": {"lat": s.latitude, "lon": s.longitude, "alt": s.up.astype("float32")},
        "local": {"x": s.north, "y": s.east, "z": -s.up, "xy_valid": fix > 0},
        "gps": {
            "latitude_deg": s.latitude,
            "longitude_deg": s.longitude,
            "altitude_msl_m": s.up,
            "fix_type": fix,
        },
        "old gps": {
            "lat": np.int32(s.latitude * 1e7),
            "lon": np.int32(s.longitude * 1e7),
            "alt": np.int32(s.up * 1e3),
            "fix_type": fix,
        },
    }
    packs = [
        {"voltage_v": np.float32(s.volts), "current_a": np.float32(s.amps * x)} for x in shares
    ]
    topics = [("battery_status", instance, fields) for instance, fields in enumerate(packs)]
    topics.append((f"vehicle_{position.split()[-1]}_position", 0, places[position]))

    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    formats, data = {}, []
    for number, (name, instance, fields) in enumerate(topics):
        fields = {"timestamp": np.uint64((s.seconds + BOOT_SECONDS) * 1e6), **fields}
        names = {"float32": "float", "float64": "double", "bool": "bool"}
        types = (f"{names.get(x.dtype.name, f'{x.dtype}_t')} {key};" for key, x in fields.items())
        formats[name] = message(b"F", f"{name}:{''.join(types)}".encode())
        data.append(message(b"A", struct.pack("<BH", instance, number) + name.encode()))
        records = np.rec.fromarrays(list(fields.values()))
        data += [message(b"D", struct.pack("<H", number) + record.tobytes()) for record in records]
    return b"".join([b"ULog\x01\x12\x35\x01", bytes(8), *formats.values(), *data])
