"""The missions with known answers."""

import csv
from pathlib import Path

import uavdsl

CASES = Path(__file__).parents[1] / "cases"


def load_case(name):
    return uavdsl.load(CASES / f"{name}.uav")


def expected(name):
    """Satisfaction in percent, and energy in kJ."""
    day = name.removeprefix("day/")
    table, key = ("expected.csv", f"{name}.uav") if day == name else ("day/optima.csv", day)
    with (CASES / table).open(encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if row["mission"] == key)
    return float(row["satisfaction_percent"]), float(row["energy_kj"])
