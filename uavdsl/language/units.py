"""The units of each kind of quantity, with their exact sizes in SI units."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple
from unicodedata import normalize


class Unit(NamedTuple):
    symbol: str
    size: Fraction
    description: str
    aliases: tuple[str, ...]
    zero: Fraction = Fraction()
    """Where the scale starts, in SI units: only temperatures have one."""

    def to_si(self, number: Fraction) -> Fraction:
        return number * self.size + self.zero if self.zero else number * self.size


@dataclass(frozen=True)
class Dimension:
    name: str
    units: tuple[Unit, ...] = ()
    """The first is the one that a Mission holds. A plain number has none."""
    mix_ups: dict[str, str] = field(default_factory=dict)
    """Spellings that are refused as ambiguous, each with the unit probably meant."""

    def find(self, spelling: str) -> Unit | None:
        return None if spelling in self.mix_ups else self._by_spelling.get(_fold(spelling))

    @property
    def symbols(self) -> list[str]:
        return [unit.symbol for unit in self.units]

    @cached_property
    def _by_spelling(self) -> dict[str, Unit]:
        return {_fold(text): unit for unit in self.units for text in (unit.symbol, *unit.aliases)}


def _fold(spelling: str) -> str:
    """Makes `M²`, `m^2` and `m2` one spelling."""
    degrees = spelling.replace("º", "°").replace("˚", "°")
    return normalize("NFKC", degrees).casefold().replace("^", "").replace(" ", "")


def _unit(symbol: str, size: str, description: str, aliases: str = "", zero: str = "0") -> Unit:
    return Unit(symbol, Fraction(size), description, tuple(aliases.split()), Fraction(zero))


PLAIN = Dimension("plain number")
LENGTH = Dimension(
    "length",
    (
        _unit("m", "1", "metres", "metre metres meter meters"),
        _unit("km", "1000", "kilometres", "kilometre kilometres kilometer kilometers"),
        _unit("cm", "0.01", "centimetres"),
        _unit("mm", "0.001", "millimetres"),
        _unit("ft", "0.3048", "feet", "foot feet"),
        _unit("mi", "1609.344", "statute miles", "mile miles"),
        _unit("nmi", "1852", "nautical miles"),
    ),
    {"Mm": "mm", "nm": "nmi", "NM": "nmi"},
)
AREA = Dimension(
    "area",
    (
        _unit("m2", "1", "square metres", "sqm"),
        _unit("cm2", "0.0001", "square centimetres"),
        _unit("ft2", "0.09290304", "square feet", "sqft"),
    ),
)
MASS = Dimension(
    "mass",
    (
        _unit("kg", "1", "kilograms", "kgs kilo kilos kilogram kilograms"),
        _unit("g", "0.001", "grams", "gram grams"),
        _unit("t", "1000", "tonnes", "tonne tonnes"),
        _unit("lb", "0.45359237", "pounds", "lbs pound pounds"),
        _unit("oz", "0.028349523125", "ounces", "ounce ounces"),
    ),
)
TIME = Dimension(
    "time",
    (
        _unit("s", "1", "seconds", "sec secs second seconds"),
        _unit("min", "60", "minutes", "mins minute minutes"),
        _unit("h", "3600", "hours", "hr hrs hour hours"),
        _unit("d", "86400", "days of 24 hours", "day days"),
    ),
    {"m": "min", "M": "min"},
)
SPEED = Dimension(
    "speed",
    (
        _unit("m/s", "1", "metres per second", "mps m/sec"),
        _unit("km/h", "5/18", "kilometres per hour", "kph kmh kmph km/hr"),
        _unit("kt", "1852/3600", "knots", "kn kts knot knots"),
        _unit("mph", "0.44704", "miles per hour", "mi/h mp/h"),
        _unit("ft/s", "0.3048", "feet per second"),
    ),
    {"ms": "m/s"},
)
ENERGY = Dimension(
    "energy",
    (
        _unit("J", "1", "joules", "joule joules"),
        _unit("kJ", "1e3", "kilojoules", "kilojoule kilojoules"),
        _unit("MJ", "1e6", "megajoules", "megajoule megajoules"),
        _unit("Wh", "3600", "watt-hours"),
        _unit("kWh", "3.6e6", "kilowatt-hours"),
    ),
    {"mJ": "MJ"},
)
POWER = Dimension(
    "power", (_unit("W", "1", "watts", "watt watts"), _unit("kW", "1e3", "kilowatts", "kilowatts"))
)
TIME_OR_POWER = Dimension("time or power", (*TIME.units, *POWER.units), TIME.mix_ups)
ACCELERATION = Dimension(
    "acceleration",
    (
        _unit("m/s2", "1", "metres per second squared"),
        _unit("ft/s2", "0.3048", "feet per second squared"),
    ),
)
ANGLE = Dimension("angle", (_unit("deg", "1", "degrees", "° degree degrees"),))
DENSITY = Dimension("density", (_unit("kg/m3", "1", "kilograms per cubic metre"),))
PERCENTAGE = Dimension("percentage", (_unit("%", "1", "per cent", "percent pct"),))
TEMPERATURE = Dimension(
    "temperature",
    (
        _unit("K", "1", "kelvins", "kelvin"),
        _unit("C", "1", "degrees Celsius", "°C degC celsius", zero="273.15"),
        _unit("F", "5/9", "degrees Fahrenheit", "°F degF fahrenheit", zero="45967/180"),
    ),
)
PRESSURE = Dimension(
    "pressure",
    (
        _unit("Pa", "1", "pascals"),
        _unit("hPa", "100", "hectopascals", "mbar mb millibar"),
        _unit("kPa", "1000", "kilopascals"),
        _unit("inHg", "3386.389", "inches of mercury"),
        _unit("mmHg", "133.322387", "millimetres of mercury"),
    ),
)

DIMENSIONS = (
    LENGTH,
    AREA,
    MASS,
    TIME,
    SPEED,
    ENERGY,
    POWER,
    ACCELERATION,
    ANGLE,
    DENSITY,
    PERCENTAGE,
    TEMPERATURE,
    PRESSURE,
)

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
COMPASS_POINTS = {point: Fraction(45, 2) * i for i, point in enumerate(_POINTS.split())}


def find_unit(spelling: str) -> Unit | None:
    return next(filter(None, (dimension.find(spelling) for dimension in DIMENSIONS)), None)


def compass_bearing(word: str) -> Fraction | None:
    """The bearing of `SSE`, `north` or `south-west`, in any letter case."""
    letters = word.upper().replace("-", "").replace("_", "")
    for name in ("NORTH", "EAST", "SOUTH", "WEST"):
        letters = letters.replace(name, name[0])
    return COMPASS_POINTS.get(letters)
