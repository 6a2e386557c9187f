"""How exactly figures are compared. The verifier keeps tolerances of its own, none stricter."""

COST_RESOLUTION = 1e-3
"""Models round energy and distance, so `optimal` holds to within this share of the value."""
WIND_RESOLUTION = 0.01
"""In m/s, the same for resistance."""
STRONGEST_WIND = 100.0
"""In m/s. No limit of wind is searched for beyond it."""
