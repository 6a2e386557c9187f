"""Reads the cells of one column as numbers, quantities or times. Never guesses a unit."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from uavdsl.language.clock import Clock, parse_stamp
from uavdsl.language.files.table import Cell, FileTable, Row
from uavdsl.language.source import Fault
from uavdsl.language.spelling import listed, quoted
from uavdsl.language.units import PLAIN, Unit
from uavdsl.language.values import range_fault
from uavdsl.language.vocabulary import TIME, Measure

_QUANTITY = re.compile(
    r"(?P<sign>[-+−–]?)(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d))){0,40})"
    r"(?P<exponent>[eE][-+]?\d{1,3})? ?(?P<unit>[^\d.,].{0,20})?"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"\d*([.,])\d+")
_NO_VALUE = ("", "-", "–", "nan", "null", "none", "na", "n/a", "#n/a")


@dataclass(frozen=True)
class FileColumn:
    table: FileTable
    index: int
    unit: Unit | None = None
    """That of cells that have none of their own."""

    @property
    def heading(self) -> Cell:
        return self.table.header.cells[self.index]

    def __str__(self) -> str:
        return quoted(self.heading.text)

    def has_value(self, row: Row) -> bool:
        return row.cell(self.index).text.casefold() not in _NO_VALUE

    @contextmanager
    def reading(self, row: Row) -> Iterator[str]:
        """Gives the text of a cell that must have a value, and makes faults point at it."""
        cell = row.cell(self.index)
        try:
            if not self.has_value(row):
                raise Fault(f"the value of {self} is missing", "fill it in")
            yield cell.text
        except Fault as fault:
            raise fault.at(cell) from None

    def quantity(self, row: Row, measure: Measure) -> Fraction:
        """In SI units."""
        with self.reading(row) as text:
            match = _QUANTITY.fullmatch(text)
            if match is None:
                raise Fault(f"{self} needs a number: it is {quoted(text)}")
            digits = self._plain_digits(re.sub("[ '’]", "", match["digits"]))
            sign = 1 if match["sign"] in ("", "+") else -1
            value = sign * Fraction(Decimal(digits + (match["exponent"] or "")))
            if measure.dimension is not PLAIN:
                value = self._unit(text, match["unit"], measure).to_si(value)
            elif match["unit"]:
                raise Fault(f"{self} needs a plain number: it is {quoted(text)}")
            if fault := range_fault(value, measure):
                raise Fault(f"{self} {fault}: it is {quoted(text)}")
            return value

    def seconds(self, row: Row, clock: Clock, after: float | None = None) -> float:
        """A clock time or a duration, from the mission's start."""
        with self.reading(row) as text:
            if stamp := parse_stamp(text):
                return clock.seconds(stamp, after)
            match = _QUANTITY.fullmatch(text)
            if not (match and (TIME.dimension.find(match["unit"]) if match["unit"] else self.unit)):
                hint = "write `09:30`, `2026-06-01 09:30`, or a duration with its unit: `90 min`"
                raise Fault(f"{self} needs a time: it is {quoted(text)}", hint)
        return float(self.quantity(row, TIME))

    def _unit(self, text: str, spelling: str | None, measure: Measure) -> Unit:
        dimension = measure.dimension
        if unit := dimension.find(spelling.rstrip(".")) if spelling else self.unit:
            return unit
        units = listed(dimension.symbols)
        if spelling:
            raise Fault(f"{self} takes {units}: it is {quoted(text)}")
        hint = f"write {units} in the heading, in brackets, or after each number"
        raise Fault(f"{self} has no unit of {dimension.name}", hint).at(self.heading)

    def _plain_digits(self, digits: str) -> str:
        """With a decimal point and nothing between the thousands."""
        if doubtful := _EITHER_WAY.fullmatch(digits):
            return digits.replace(doubtful[1], "." if self._is_decimal(digits, doubtful[1]) else "")
        if grouped := _GROUPED.fullmatch(digits):
            digits = digits.replace(grouped[1], "")
        if digits.count(".") + digits.count(",") > 1:
            raise Fault(f"{self} needs a number: it is {quoted(digits)}")
        return digits.replace(",", ".")

    def _is_decimal(self, digits: str, mark: str) -> bool:
        """Whether `1,250` is a little over one. The other numbers in the file tell."""
        delimiter = self.table.delimiter
        if delimiter is None and mark == ".":
            return True
        if len(self._own_marks) == 1:
            return mark in self._own_marks
        marks = self._all_marks
        if marks == {mark} or (not marks and (mark == "." or delimiter == ";")):
            return True
        if delimiter == "," and marks == {"."}:
            return False
        whole, part = digits.split(mark)
        hint = f"write `{whole}{part}`, or `{whole}{mark}{part}0` if it is a decimal"
        raise Fault(f"the `{mark}` in {quoted(digits)} may mark thousands or decimals", hint)

    @cached_property
    def _own_marks(self) -> set[str]:
        return _decimal_marks(row.cell(self.index) for row in self.table.rows)

    @cached_property
    def _all_marks(self) -> set[str]:
        return _decimal_marks(cell for row in self.table.rows for cell in row.cells)


def _decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Those of the numbers that can be read in only one way."""
    numbers = (match["digits"] for cell in cells if (match := _QUANTITY.fullmatch(cell.text)))
    sure = (_DECIMAL.fullmatch(digits) for digits in numbers if not _EITHER_WAY.fullmatch(digits))
    return {match[1] for match in sure if match}
