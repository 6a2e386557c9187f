"""The headings of a table of orders, and which columns could serve each purpose."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from uavdsl.language import units
from uavdsl.language.files.columns import FileOptions
from uavdsl.language.files.headings import ColumnRole, Heading, Headings
from uavdsl.language.files.notes import without_notes
from uavdsl.language.files.table import Row

ORDER_HEADINGS = Headings(
    {
        "name": ColumnRole(
            "name customername customer recipient client navn namn naam nom nombre nome kunde "
            "site place label title customerid orderid order ordernumber orderno nodeid node id "
            "address location"
        ),
        "lat": ColumnRole("lat latitude breitengrad breite breddegrad latitud", units.ANGLE),
        "lon": ColumnRole("lon longitude lng long langengrad lengdegrad longitud", units.ANGLE),
        "x": ColumnRole("x east easting", units.LENGTH),
        "y": ColumnRole("y north northing", units.LENGTH),
        "demand": ColumnRole(
            "demand weight mass payload load cargo parcelweight parcelwt packageweight "
            "orderweight totalweight wt quantity amount gewicht vekt vikt poids peso",
            units.MASS,
        ),
        "pickup": ColumnRole(
            "pickup pickupweight pickupmass pickupwt collect collection collectweight "
            "collectionweight returnweight returns",
            units.MASS,
        ),
        "release": ColumnRole(
            "release releasetime released releasedat releasedate packed packedat availablefrom "
            "readyatbase earliesttakeoff",
            units.TIME,
        ),
        "stop_time": ColumnRole(
            "stoptime servicetime serviceduration stopduration dwelltime dwell handovertime",
            units.TIME,
        ),
        "priority": ColumnRole("priority prio prioritat prioritet priorite prioridad"),
        "earliest": ColumnRole(
            "earliest earliestarrival earliesttime from timefrom deliverfrom open opens opening "
            "opentime ready readytime notbefore after start starttime windowstart twstart "
            "earliestdelivery",
            units.TIME,
        ),
        "latest": ColumnRole(
            "latest latestarrival latesttime to timeto deliverto deliverby until close closes "
            "closing closetime due duetime deadline notafter before end endtime windowend twend "
            "by dueby latestdelivery",
            units.TIME,
        ),
        "between": ColumnRole(
            "between hours openinghours window timewindow deliverywindow", units.TIME
        ),
    }
)
_QUALIFIERS = frozenset(
    {"gps", "geo", "customer", "client", "recipient", "site", "destination", "dest", "dropoff"}
    | {"drop", "off", "delivery", "deliver", "arrival", "arrive", "time", "window", "tw"}
    | {"parcel", "package", "shipment", "cargo", "payload", "gross"}
)
_LOOSE_QUALIFIERS = _QUALIFIERS | {
    "slot",
    "complete",
    "service",
    "requested",
    "scheduled",
    "planned",
}
_LOOSE_HEADINGS = Headings(
    {
        "position": ColumnRole(
            "coordinates coords coordinate latlon latlng latlong lonlat lnglat longlat position "
            "gps latitudelongitude longitudelatitude location geolocation geopoint geometry geom "
            "thegeom wkt point koordinaten koordinater",
            units.ANGLE,
        ),
        "date": ColumnRole("date day datum dato lieferdatum leveringsdato", units.TIME),
        "earliest": ColumnRole("startdate fromtime begin", units.TIME),
        "latest": ColumnRole("duedate enddate totime", units.TIME),
        "between": ColumnRole("slot timeslot zeitfenster", units.TIME),
    }
)
ROLES = Headings({**_LOOSE_HEADINGS.roles, **ORDER_HEADINGS.roles})
HOURS = ("earliest", "latest", "between")
SURE, QUALIFIED, LOOSE = range(3)


class Candidate(NamedTuple):
    tier: int
    """A column serves only if none of a surer tier can."""
    rank: int
    column: int


def candidates(header: Row, options: FileOptions) -> dict[str, list[Candidate]]:
    """By role, the likeliest first. A column that the mission names has no rivals."""
    chosen = {role: choice.heading for role, choice in options.columns.items() if choice.heading}
    found: dict[str, list[Candidate]] = defaultdict(list)
    for index, text in enumerate(header.texts):
        if roles := options.roles_called(text):
            for role in roles:
                found[role].append(Candidate(SURE if text == chosen[role] else QUALIFIED, 0, index))
        elif not options.ignores(text):
            for tier, heading in _readings(text):
                if heading and heading.role not in chosen:
                    found[heading.role].append(Candidate(tier, heading.rank, index))
    return {role: sorted(rivals) for role, rivals in found.items()}


@lru_cache(maxsize=1024)
def _readings(text: str) -> list[tuple[int, Heading | None]]:
    bare = without_notes(text)
    loose = _LOOSE_HEADINGS.recognise(bare) or _LOOSE_HEADINGS.recognise_after(
        _LOOSE_QUALIFIERS, bare
    )
    if usual := ORDER_HEADINGS.recognise(text):
        tier = SURE
    elif usual := ORDER_HEADINGS.recognise_after(_QUALIFIERS, text):
        # The cells settle which mass or time is meant. Otherwise a plain heading wins.
        tier = SURE if usual.role in ("demand", *HOURS) else QUALIFIED
    else:
        tier = LOOSE
        usual = ORDER_HEADINGS.recognise(bare) or ORDER_HEADINGS.recognise_after(
            _LOOSE_QUALIFIERS, bare
        )
    return [(tier, usual), (LOOSE, loose)]
