"""A small working day. In calm air, Farm is 250 s from the Hub and the round trip takes 560 s."""

import uavdsl

DAY = """\
start 2026-06-01 08:00
base Hub at (0 km, 0 km)
customer Farm at (3 km, 4 km) demand 10 kg
fleet f {
  count 1; payload 10 kg; battery 1000 kJ; empty_mass 10 kg; max_wind 12 m/s
  drag_coefficient 0.5; frontal_area 0.16 m2; width 2 m; speed 20 m/s
  turnaround 5 min
}
weather early from 08:00 to 09:00 { wind calm }
weather late from 09:00 to 10:00 { wind 0 m/s from N }
strategy constant_airspeed
"""
STORM = {"wind 0 m/s": "wind 15 m/s"}
SECOND_BASE = {
    "base Hub": "base Far at (90 km, 0 km)\nbase Hub",
    "fleet f": "fleet f at Hub",
}


def day_text(order="", more="", changes=None):
    text = DAY.replace("demand 10 kg", f"demand 10 kg {order}") + more + "\n"
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    return text


def day(order="", more="", changes=None):
    return uavdsl.parse(day_text(order, more, changes), name="m")
