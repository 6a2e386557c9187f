"""A valid plan as files for autopilots, maps and spreadsheets.

The formats stand here, apart from the code that writes them, which is slow to import.
"""

from enum import StrEnum


class Format(StrEnum):
    QGC = "qgc"
    WAYPOINTS = "waypoints"
    GEOJSON = "geojson"
    KML = "kml"
    CSV = "csv"
