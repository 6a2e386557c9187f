"""The notes in a heading: a unit, a scale, a hemisphere, a time zone or a format of dates.

Whatever else stands in a heading's brackets may change what its cells mean, so it is handed back.
"""

import re
from fractions import Fraction
from typing import NamedTuple

from uavdsl.language import units
from uavdsl.language.files.headings import BRACKETS, HEIGHT_NOTE, Headings, squashed, words_of
from uavdsl.language.limits import MAX_NAME_LENGTH
from uavdsl.language.stamps import DateOrder

ZONE_ABBREVIATIONS = {
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
    "MEZ": 1,
    "MESZ": 2,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "JST": 9,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    **dict.fromkeys(("BST", "CST", "IST", "AST", "LST")),
}
"""Hours east of Greenwich; None where several zones share the name."""
_REGIONS = "Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US"
_ABBREVIATION = "|".join(ZONE_ABBREVIATIONS)
ZONE = re.compile(
    rf"(?<![a-z])(?:{_REGIONS})/[\w/+-]+"
    r"|(?:utc|gmt)[ _]?(?:[-+−]|plus|minus)?[ _]?\d[\d:.]*"
    r"|(?<![a-z])(?:utc|gmt|zulu|local)|(?:utc|gmt)(?![a-z])|[-+−]\d\d:?\d\d(?!\d)"
    rf"|(?:(?<![a-z])(?:z|lt|(?-i:{_ABBREVIATION}))|(?<=_)(?:{_ABBREVIATION}))(?=$|[)\],])",
    re.IGNORECASE,
)
_UTC_AT_LENGTH = re.compile(
    r"(?i:(?:coordinated )?universal time|greenwich mean time|u\.t\.c\.?|utc ?±0[0:]*)|\bUT\b"
)
_FORMAT = re.compile(
    r"(?<![a-z])(?:(?:yy|dd?|mm?|hh?|ss|tt|jj){1,6}[-/.:t ]?){2,7}(?![a-z])|am/pm|iso ?8601"
    r"|(?:12|24)[- ]?h[a-z]*|\d\d?:\d\d",
    re.IGNORECASE,
)
_SCALE = re.compile(
    r"(?:in )?[x×*]? ?(?:(?P<word>tens|hundreds|thousands|tenths|hundredths)"
    r"|(?P<number>10{0,6}|0[.,]0{0,6}1|1/10{1,6}|1e-?\d)(?:['’]?s\b)?)[ _]?(?:of )?(?P<unit>\D.*)",
    re.IGNORECASE,
)
_SCALES = {"tens": "10", "hundreds": "100", "thousands": "1000"}
_SCALES |= {"tenths": "0.1", "hundredths": "0.01"}
_SIDES = {"lat": ("north", "south"), "lon": ("east", "west"), "x": ("east",), "y": ("north",)}
_FILLERS = "in of the as at per and or if any eg optional required mandatory approx ca est "
_FILLERS += "estimated calculated number value numeric decimal format"
_DEGREES = "wgs 84 epsg 4326 dd dms deg degrees grad gps positive negative "
_HARMLESS = {
    "lat": _DEGREES + "y",
    "lon": _DEGREES + "x",
    "position": _DEGREES + "lat latitude lon lng long longitude x y wkt point",
    "priority": "high medium normal low urgent",
    units.MASS.name: "gross total net incl including with packaging weight mass order",
    units.TIME.name: "time date hours hour day local iso unix unixtime epoch timestamp clock from "
    "to start end after since arrival delivery excel serial",
    units.ANGLE.name: "true t from to towards toward blowing compass cardinal points grad "
    "clockwise n north wind meteorological 0 360 agl",
    units.SPEED.name: "mean average avg sustained max peak gust gusts agl above ground",
    units.TEMPERATURE.name: "air dry bulb degrees deg agl above ground",
    units.PRESSURE.name: "station surface site qfe sea level mean msl qnh",
}


class Notes(NamedTuple):
    unit: units.Unit | None = None
    """With any scale in its size."""
    is_negated: bool = False
    """Whether its degrees count south or west."""
    unknown: str | None = None
    """The first note that is not understood."""


def zone_in(heading: str) -> str | None:
    """The time zone that a heading states, as it is spelt. `local` is the last to count."""
    stated = [match[0] for match in ZONE.finditer(_spaced(heading))]
    return min(stated, key=lambda zone: zone.casefold() == "local", default=None)


def order_in(heading: str) -> DateOrder | None:
    """That of a format such as `dd/mm/yyyy`."""
    if re.search(r"(?i)\b(?:dd?|tt)[-/.]mm?[-/.](?:yy|jj)", heading):
        return "day_first"
    return "month_first" if re.search(r"(?i)\bmm?[-/.]dd?[-/.]yy", heading) else None


def without_notes(heading: str) -> str:
    """A heading less the time zone or the hemisphere that it may have outside brackets."""
    bare = ZONE.sub(" ", _spaced(BRACKETS.sub(" ", heading[:MAX_NAME_LENGTH])))
    return re.sub(r"(?i)[ _°](?:[nsew]|north|south|east|west)\s*$", "", bare)


def _spaced(heading: str) -> str:
    heading = _UTC_AT_LENGTH.sub("UTC", heading[:MAX_NAME_LENGTH])
    return re.sub(r"(?<=[a-z])(?=[A-Z]{2}|Z$|Zulu|Utc)", " ", heading)


def read_notes(heading: str, headings: Headings, role: str) -> Notes:
    heading, dimension = heading[:MAX_NAME_LENGTH], headings.roles[role].dimension
    bare = BRACKETS.sub(" ", heading).strip()
    found: list[units.Unit] = []
    unknown = []
    if (scale := _SCALE.search(bare)) and not bare[: scale.start()][-1:].isdigit():
        found += filter(None, [_scaled_unit(scale[0], headings, role)])
    found = found or list(filter(None, [headings.unit(bare, role)]))
    harmless = f"{_FILLERS} {_HARMLESS.get(role) or _HARMLESS.get(dimension.name, '')}".split()
    harmless += [form for side in _SIDES.get(role, ()) for form in (side, side[0])]
    for note in BRACKETS.findall(heading):
        for part in re.split(r";|,(?!\d)", _less_other_notes(note, dimension)):
            whole = _scaled_unit(part.strip(), headings, role) or headings.spelt_unit(part, role)
            for piece in [part] if whole else part.split():
                if unit := whole or headings.spelt_unit(piece, role):
                    found.append(unit)
                elif squashed(piece) not in harmless and not set(words_of(piece)) <= set(harmless):
                    unknown.append(note.strip())
            if len({(unit.size, unit.zero) for unit in found}) > 1:
                unknown.append(note.strip())
    return Notes(next(iter(found), None), _is_negated(heading, role), next(iter(unknown), None))


def _less_other_notes(note: str, dimension: units.Dimension) -> str:
    """Zones, formats and heights are read elsewhere, and a range of priorities adds nothing."""
    if dimension is units.TIME:
        return _FORMAT.sub(" ", ZONE.sub(" ", _spaced(note)))
    if dimension is units.PLAIN:
        return re.sub(
            r"\d+ ?(?:-|–|to|\.\.) ?\d+|default:? \d+|(?i:higher\W+(?:is )?more \w+)", " ", note
        )
    if dimension is units.SPEED:
        note = re.sub(r"\b\d+[- ]?min\w*", " ", note)
    return note if dimension in (units.LENGTH, units.MASS) else HEIGHT_NOTE.sub(" ", note)


def _scaled_unit(text: str, headings: Headings, role: str) -> units.Unit | None:
    """That of `10s deg`, `0.1 m/s` or `x100 g`."""
    match = _SCALE.fullmatch(text)
    unit = headings.spelt_unit(match["unit"], role) if match else None
    if not (match and unit) or role in ("lat", "lon"):
        return None
    scale = _SCALES[match["word"].lower()] if match["word"] else match["number"].replace(",", ".")
    if Fraction(scale) == 1:
        return unit
    return unit._replace(symbol=f"{scale} {unit.symbol}", size=unit.size * Fraction(scale))


def _is_negated(heading: str, role: str) -> bool:
    if role not in ("lat", "lon"):
        return False
    words = set(words_of(heading))
    up, down = (not words.isdisjoint((side, side[0])) for side in _SIDES[role])
    return up != down and down != ("negative" in words)
