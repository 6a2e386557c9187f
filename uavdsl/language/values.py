"""Phrases to exact values. Each function reports what is wrong, and then returns None."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction

from uavdsl.language.limits import MAX_NAME_LENGTH
from uavdsl.language.source import Fault, Located, Source, closest, listed, quoted
from uavdsl.language.syntax import SOFT_HYPHEN, Phrase, Token
from uavdsl.language.units import DIMENSIONS, ENERGY, PERCENTAGE, PLAIN, Dimension, Unit
from uavdsl.language.vocabulary import Measure

_PLAIN_DIGITS = str.maketrans("−–‐‑", "----", " \xa0\u2009\u202f'’_")
_THOUSANDS = re.compile(r"[-+]?(?!0)\d{1,3}(,\d{3})+(\.\d+)?")
# Exact arithmetic on anything longer could take minutes.
_TOO_LONG = re.compile(r"[eE][-+]?0*[1-9]\d{3}|.{100}")
_SHARE = re.compile(r"0?\.\d+|1(\.0*)?")
_NO_UNIT = Unit("", Fraction(1), "", ())
_PREFIXES = "µμmcdkMG"
_ESCAPE = re.compile(r'\\(["\\])')
_NOT_IN_NAMES = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def read_name(source: Source, token: Token) -> str | None:
    with source.reporting(token):
        return checked_name(spelt_name(token))
    return None


def checked_name(name: str) -> str:
    """Raises Fault."""
    if not name:
        raise Fault("a name cannot be empty")
    if len(name) > MAX_NAME_LENGTH:
        raise Fault(f"this name is over the limit of {MAX_NAME_LENGTH} characters")
    if control := _NOT_IN_NAMES.search(name):
        message = f"a name cannot hold the control character U+{ord(control[0]):04X}"
        raise Fault(message, "type the name again")
    return unicodedata.normalize("NFC", name)


def printable_name(text: str) -> str:
    """A name from a map, which is not worth refusing the map for."""
    return unicodedata.normalize("NFC", _NOT_IN_NAMES.sub("", text))


def spelt_name(token: Token) -> str:
    """A name without its quotes, in the one form that all ways of typing it share."""
    text = _ESCAPE.sub(r"\1", token.text[1:-1]) if token.type == "STRING" else token.text
    text = re.sub("[\t\xa0\u202f]", " ", text.replace(SOFT_HYPHEN, ""))
    return unicodedata.normalize("NFC", text).strip()


def in_quotes(name: str) -> str:
    """The string that spells a name."""
    return '"{}"'.format(name.replace("\\", "\\\\").replace('"', '\\"'))


def read_option(source: Source, token: Token, what: str, options: Collection[str]) -> str | None:
    if token.word in options:
        return token.word
    source.unknown(token, what, options)
    return None


def read_quantity(source: Source, phrase: Phrase, what: str, measure: Measure) -> Fraction | None:
    """A `quantity` or a `duration` in SI units. `what` names it in messages."""
    numbers, units = phrase.tokens("NUMBER"), phrase.tokens("UNIT")
    total = Fraction()
    sizes: list[Fraction] = []
    for index, token in enumerate(numbers):
        number = read_number(source, token)
        written = units[index] if index < len(units) else None
        unit = _read_unit(source, token, written, what, measure.dimension)
        if number is None or unit is None:
            return None
        if len(numbers) > 1 and (number < 0 or (sizes and unit.size >= sizes[-1])):
            hint = "a time in parts goes from large units to small ones: 1 h 30 min"
            source.error(token, f"{quoted(source.excerpt(phrase))} is not one time", hint)
            return None
        total = total + unit.to_si(number) if sizes else unit.to_si(number)
        sizes.append(unit.size)
    return total if check_range(source, phrase, total, what, measure) else None


def read_number(source: Source, token: Token) -> Fraction | None:
    digits = token.text.translate(_PLAIN_DIGITS)
    if _TOO_LONG.search(digits):
        source.error(token, f"the number {quoted(token.text)} is too large or has too many digits")
    elif "," in digits:
        _report_comma(source, token, digits)
    elif digits.count(".") > 1:
        hint = "write thousands with no separator, and decimals after one point"
        source.error(token, f"the number {quoted(token.text)} has more than one point", hint)
    else:
        return Fraction(Decimal(digits))
    return None


def check_range(
    source: Source, place: Located, value: Fraction, what: str, measure: Measure
) -> bool:
    if fault := range_fault(value, measure):
        source.error(place, f"{what} {fault}: it is {quoted(source.excerpt(place))}")
    return fault is None


def range_fault(value: Fraction, measure: Measure) -> str | None:
    if measure.sign == "positive" and value <= 0:
        return "must be positive, not zero or negative"
    if measure.sign == "not negative" and value < 0:
        return "cannot be negative"
    if measure.whole and value.denominator != 1:
        return "must be a whole number"
    if abs(value) > measure.largest:
        return f"is over the limit of {_amount(measure.largest, measure.dimension)}"
    if measure.sign != "any" and value < measure.smallest and value:
        return f"is under the limit of {_amount(measure.smallest, measure.dimension)}"
    return None


def _amount(value: Fraction | int, dimension: Dimension) -> str:
    return " ".join([f"{float(value):,.12g}", *dimension.symbols[:1]])


def _report_comma(source: Source, token: Token, digits: str) -> None:
    readings = []
    if _THOUSANDS.fullmatch(digits):
        readings.append(digits.replace(",", ""))
    if digits.count(",") == 1 and "." not in digits.partition(",")[2]:
        readings.append(digits.replace(".", "").replace(",", "."))
    hint = "write thousands with no separator, and decimals with a point"
    if readings:
        hint += f": {listed(map(quoted, readings))}"
    message = f"what does the comma in {quoted(token.text)} mean?"
    source.error(token, message, hint, readings[0] if len(readings) == 1 else None)


def _read_unit(
    source: Source, number: Token, unit: Token | None, what: str, dimension: Dimension
) -> Unit | None:
    if dimension is PLAIN:
        if unit is None:
            return _NO_UNIT
        source.error(unit, f"{what} is a plain number, with no unit", "remove the unit", "")
    elif unit is None:
        _report_no_unit(source, number, what, dimension)
    elif found := dimension.find(unit.text):
        return found
    else:
        _report_unit(source, number, unit, what, dimension)
    return None


def _report_no_unit(source: Source, number: Token, what: str, dimension: Dimension) -> None:
    message = f"{what} needs a unit: {listed(dimension.symbols)}"
    if dimension is PERCENTAGE and _SHARE.fullmatch(number.text):
        source.error(number, message, "write it in per cent: a tenth is `10 %`")
    else:
        only = f"{number.text} {dimension.symbols[0]}" if len(dimension.units) == 1 else None
        source.error(number, message, "write the unit after the number", only)


def _report_unit(
    source: Source, number: Token, unit: Token, what: str, dimension: Dimension
) -> None:
    needed = f"{what} takes {listed(dimension.symbols)}"
    if dimension is ENERGY and unit.word in ("mah", "ah"):
        scale = " / 1000" if unit.word == "mah" else ""
        message = f"{quoted(unit.text)} measures charge, not energy; {needed}"
        source.error(unit, message, f"give it in Wh: {number.text} × the pack's voltage{scale}")
        return
    other = next((other for other in DIMENSIONS if other.find(unit.text)), None)
    guess = dimension.mix_ups.get(unit.text)
    hint = None
    if other:
        cause = f"{quoted(unit.text)} is a unit of {other.name}"
    else:
        cause = f"{quoted(unit.text)} is not a known unit of {dimension.name}"
        if unit.text[0] in _PREFIXES and dimension.find(unit.text[1:]):
            # `mg` is no misspelt `g`: that cure would change the value a thousandfold.
            hint = "convert the number to one of these"
        else:
            guess = guess or closest(unit.text, dimension.symbols, cutoff=0.6)
    source.error(unit, f"{cause}; {needed}", f"did you mean `{guess}`?" if guess else hint, guess)
