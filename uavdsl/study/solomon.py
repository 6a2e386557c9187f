"""Reads Solomon's format for routing with time windows, with the line of each fault."""

import re
from pathlib import Path
from typing import NamedTuple, NoReturn

from uavdsl.errors import Diagnostic, MissionError
from uavdsl.language.limits import MAX_CUSTOMERS

_NUMBER = re.compile(r"[-+]?\d{1,12}(?:\.\d*)?", re.ASCII)
_HEADER = re.compile(
    r"(?i)cust.{0,9}no.{0,30}xcoord.{0,30}ycoord.{0,30}demand.{0,30}ready.{0,30}due"
)


class SolomonRow(NamedTuple):
    number: int
    x: float
    y: float
    demand: float
    window: tuple[float, float]
    service: float


class SolomonFile(NamedTuple):
    name: str
    vehicles: int
    capacity: float
    rows: list[SolomonRow]
    """The depot is the first."""


def is_solomon(lines: list[str]) -> bool:
    return any(_HEADER.match(line.strip()) for line in lines)


def read_solomon(path: Path, lines: list[str]) -> SolomonFile:
    """Raises MissionError."""

    def refuse(line: int, message: str) -> NoReturn:
        text = lines[line - 1].strip()
        message = f"in this Solomon file, {message}"
        raise MissionError([Diagnostic(message, str(path), line, 1, len(text), source_line=text)])

    filled = {n: cells for n, line in enumerate(lines, 1) if (cells := line.strip("\x1a").split())}
    header = next(n for n in filled if _HEADER.match(lines[n - 1].strip()))
    above = [cells for n, cells in filled.items() if n < header]
    name = " ".join(above.pop(0)) if above and above[0][0].upper() != "VEHICLE" else path.stem
    fleet = [float(cell) for cells in above for cell in cells if _NUMBER.fullmatch(cell)]
    if len(fleet) != 2 or min(fleet) <= 0 or fleet[0] % 1:
        refuse(header, "the NUMBER and the CAPACITY of the vehicles must stand above this")
    rows: dict[int, SolomonRow] = {}
    for line, cells in filled.items():
        if line <= header or cells == ["EOF"]:
            continue
        if len(cells) != 7 or not all(map(_NUMBER.fullmatch, cells)) or not cells[0].isdecimal():
            refuse(line, "a row must read `node x y demand ready due service`")
        node, (x, y, demand, ready, due, service) = int(cells[0]), map(float, cells[1:])
        if node in rows:
            refuse(line, f"node {node} is listed twice")
        if not 0 <= demand <= fleet[1]:
            refuse(line, f"the demand of node {node} is negative or above the CAPACITY")
        if not 0 <= ready <= due or service < 0:
            refuse(line, f"the times of node {node} are negative or out of order")
        if not rows and (demand or service):
            refuse(line, f"the depot, node {node}, has a demand or a service time")
        rows[node] = SolomonRow(node, x, y, demand, (ready, due), service)
    if not 1 < len(rows) <= MAX_CUSTOMERS + 1:
        refuse(header, f"a depot and 1 to {MAX_CUSTOMERS:,} customers are needed")
    return SolomonFile(name, int(fleet[0]), fleet[1], list(rows.values()))
