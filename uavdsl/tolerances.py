"""How exactly figures are compared. The verifier keeps tolerances of its own, none stricter."""

# What `optimal` promises.
COST_RESOLUTION = 1e-3
"""Models round energy and distance, so `optimal` holds to within this share of the value."""
WIND_RESOLUTION = 0.01
"""In m/s, the same for resistance."""
STRONGEST_WIND = 100.0
"""In m/s. No limit of wind is searched for beyond it."""

# Ranking plans, and holding them against bounds.
NOISE = 1e-11
"""The share by which two ways of adding up one plan may differ."""
TIE = 1e-4
"""The share within which two plans of proven energy or distance leave it to later goals."""
BOUND_NOISE = 1e-6
"""The share within which a linear program cannot tell its bound from a plan."""

# Meeting a limit exactly.
BATTERY_NOISE = 1e-10
"""The share by which a sortie that flies may pass its battery."""
BATTERY_FAILURE = 1e-9
"""The share by which it must pass its battery in some wind to be proven to fail."""
SPEED_NOISE = 1e-9
"""In m/s, for `max_wind` and `max_airspeed`."""
SEPARATION_SLACK = 1e-3 + 1e-7
"""In metres. UAVs may come a millimetre closer than `separation`."""
MOMENT = 1e-8
"""In seconds. Times that differ by less are one moment."""
RIM = 1e-6
"""In m/s. A disc of winds is open: a wind this near to its rim need not be survived."""
