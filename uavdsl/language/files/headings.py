"""What a column's heading says: which quantity, in which unit, at which height."""

import re
import unicodedata
from collections.abc import Container, Mapping
from functools import cache
from typing import NamedTuple

from uavdsl.language.limits import MAX_NAME_LENGTH
from uavdsl.language.units import PLAIN, Dimension, Unit

BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")
_HEIGHT = re.compile(r"(?:at)?([1-9]\d{0,3})(m|ft)(?:agl)?")
HEIGHT_NOTE = re.compile(
    r"(?<![\d./])([1-9]\d{0,3}) ?(m|ft|feet|metres|meters)\b(?![/·]| s\b| ?/)", re.IGNORECASE
)


class ColumnRole(NamedTuple):
    """What a column may be for."""

    names: str
    """Its usual headings, squashed, with the surest first."""
    dimension: Dimension = PLAIN


class Heading(NamedTuple):
    role: str
    rank: int
    """Its place among the role's names."""
    height: int | None


def squashed(text: str) -> str:
    """Letters and digits alone, so that `Wind speed`, `windSpeed` and `WIND_SPEED` are one."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


class Headings:
    def __init__(self, roles: Mapping[str, ColumnRole]) -> None:
        self.roles = roles
        self._names = {
            name: (key, rank)
            for key, role in roles.items()
            for rank, name in enumerate(role.names.split())
        }
        self._longest = max(map(len, self._names))

    def recognise(self, text: str) -> Heading | None:
        """A usual name, then perhaps a height, then perhaps a unit."""
        if len(text) > MAX_NAME_LENGTH:
            return None
        words = [word for word in words_of(BRACKETS.sub(" ", text)) if word != "in"]
        whole = "".join(words)
        for length in range(min(len(whole), self._longest), 0, -1):
            if known := self._names.get(whole[:length]):
                rest = whole[length:]
                notes = map(HEIGHT_NOTE.search, BRACKETS.findall(text))
                if height := _HEIGHT.match(rest):
                    rest = rest[height.end() :]
                height = height or next(filter(None, notes), None)
                if not rest or _is_unit(rest, words, self.roles[known[0]].dimension):
                    return Heading(*known, _metres(height) if height else None)
        return None

    def recognise_after(self, qualifiers: Container[str], text: str) -> Heading | None:
        """A usual heading behind words that add nothing, as in `GPS latitude`."""
        words = words_of(BRACKETS.sub(" ", text[:MAX_NAME_LENGTH]))
        while words and words.pop(0) in qualifiers:
            if found := self.recognise(" ".join(words)):
                return found
        return None

    def unit(self, text: str, role: str) -> Unit | None:
        """The unit of `demand (kg)`, `weight_lb`, `wind km/h` or `parcelWtLbs`."""
        units = _squashed_units(self.roles[role].dimension.units)
        text = text[:MAX_NAME_LENGTH]
        spellings = [squashed(note).removeprefix("in") or note for note in BRACKETS.findall(text)]
        spellings += map(squashed, BRACKETS.findall(text))
        words = words_of(BRACKETS.sub(" ", text))
        spellings += ["".join(words[start:]) for start in range(len(words))]
        whole = "".join(words)
        names = self.roles[role].names.split()
        glued = [whole.removeprefix(name) for name in names if whole.startswith(name)]
        spellings += [rest for rest in glued if len(rest) > 1]
        known = (spelling for spelling in spellings if spelling in units)
        # The 9 under `opening hours` is a time of day, not a duration.
        return next((units[found] for found in known if not found.startswith("hour")), None)

    def spelt_unit(self, text: str, role: str) -> Unit | None:
        """The unit that a whole text spells, however it is punctuated."""
        units = _squashed_units(self.roles[role].dimension.units)
        plain = re.sub(r"(?i)[-⁻−][1¹]$|\bper\b", "", text.strip())
        spelt = units.get(squashed(plain) or plain)
        described = (
            unit for unit in units.values() if squashed(unit.description) == _british(text)
        )
        is_of_day = squashed(text).startswith("hour") and role != "stop_time"
        return None if is_of_day else spelt or next(described, None)


def _british(text: str) -> str:
    return squashed(text).replace("meter", "metre")


def _metres(height: re.Match[str]) -> int:
    return max(round(int(height[1]) * (1 if height[2][0] in "mM" else 0.3048)), 1)


def words_of(text: str) -> list[str]:
    return [
        squashed(word)
        for word in _WORDS.findall(unicodedata.normalize("NFKC", text[:MAX_NAME_LENGTH]))
    ]


def _is_unit(rest: str, words: list[str], dimension: Dimension) -> bool:
    """A single letter must stand apart: `ends` is not `end` in seconds."""
    return rest in _squashed_units(dimension.units) and (len(rest) > 1 or words[-1] == rest)


@cache
def _squashed_units(units: tuple[Unit, ...]) -> dict[str, Unit]:
    return {squashed(text) or text: unit for unit in units for text in (unit.symbol, *unit.aliases)}
