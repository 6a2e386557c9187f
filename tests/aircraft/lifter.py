"""A DJI FlyCart 30, by the figures that its maker publishes."""

LIFTER = """\
base Hub at (0 km, 0 km)
customer Farm at (3 km, 0 km) demand 30 kg
fleet lifter {
  count 2; payload 30 kg; battery 3968.8 Wh; empty_mass 65 kg
  speed 15 m/s; max_airspeed 20 m/s; altitude 80 m
  hover 29 min
  hover 18 min with 30 kg
  range 16 km with 30 kg at 15 m/s
  climb_rate 3 m/s; descent_rate 2 m/s; acceleration 2 m/s2
  pad_time 10 s
  drop_height 5 m
}
weather day from 0 s to 1 h { wind calm }
strategy constant_airspeed
"""
JOULES = 3968.8 * 3600
EMPTY_WATTS, FULL_WATTS, FULL_CRUISE_WATTS = JOULES / 1740, JOULES / 1080, JOULES * 15 / 16_000
DRAG_WATTS = FULL_CRUISE_WATTS - FULL_WATTS


def lifter(changes=(), more=""):
    text = LIFTER
    for old, new in dict(changes).items():
        assert old in text
        text = text.replace(old, new)
    return text + more
