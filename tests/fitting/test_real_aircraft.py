"""The figures of docs/fitting.md, on public logs and makers' tables."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.docs.pages import MANUAL
from tests.support.samples import SAMPLES
from uavdsl.fitting.flight_list import read_flight_list
from uavdsl.fitting.reading import read_flights
from uavdsl.fitting.text import fit_text
from uavdsl.fitting.validation import fit_flights
from uavdsl.flight.phases import Phases
from uavdsl.flight.power import power_model
from uavdsl.language import parse

FOLDER = SAMPLES / "flights"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="needs the sample flights")


def table(name):
    with (FOLDER / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def fleet_of(empty_mass, entries, battery="1000"):
    return parse(f"""
        base Pad at (0 m, 0 m); customer Farm at (1 km, 0 m) demand 1 kg
        weather day from 0 s to 1 h {{ wind calm }}; strategy constant_airspeed
        fleet real {{
          count 1; payload 30 kg; battery {battery} Wh; empty_mass {empty_mass} kg
          speed 15 m/s; max_airspeed 20 m/s; altitude 50 m
          {entries}
        }}""").fleets[0]


@pytest.fixture(scope="module")
def matrice():
    return fit_flights(read_flights(read_flight_list(FOLDER / "m100_logs.csv"), 3.715), 3.715)


def errors_on_other_flights(fit):
    """In percent, of energy and of time: one climb, three legs and one descent."""
    fleet = fleet_of(3.715, fit_text(fit))
    power = power_model(fleet, 1.225)
    fitted = {row["log"] for row in table("m100_logs.csv")}
    errors = []
    for row in table("m100_totals.csv"):
        if f"m100/{row['flight']}.csv" not in fitted:
            _, payload, speed, altitude, metres, seconds, watt_hours = map(float, row.values())
            phases = Phases.of(replace(fleet, speed=speed, altitude=altitude))
            vertical = phases.climb_from_base + phases.descent_to_base
            level = metres / speed + 3 * phases.acceleration
            joules = vertical * power.cruise(0, payload) + level * power.cruise(speed, payload)
            errors.append((joules / 3600 / watt_hours, (vertical + level) / seconds))
    return 100 * (np.array(errors).T - 1)


def test_the_phases_of_every_matrice_log_are_found(matrice):
    totals = {f"m100/{row['flight']}.csv": row for row in table("m100_totals.csv")}
    assert (len(matrice.predictions), matrice.book.left_out) == (30, [])
    for flight in matrice.book.flights:
        assert (len(flight.legs), len(flight.climbs)) == (3, 1)
        if known := totals.get(flight.name):
            assert flight.joules / 3600 == approx(float(known["total_Wh"]), rel=0.01)
            assert flight.seconds == approx(float(known["total_s"]), abs=3)


def test_other_matrice_flights_are_predicted(matrice):
    energy, time = errors_on_other_flights(matrice)
    assert len(energy) == 90
    assert np.percentile(abs(energy), [50, 95, 100]) == approx([2.2, 7.3, 9.6], abs=0.06)
    assert np.percentile(abs(time), [50, 95, 100]) == approx([1.2, 4.5, 6.8], abs=0.06)
    assert (matrice.reserve, sum(energy < -5), sum(energy < -8)) == (5, 7, 0)
    page = MANUAL["fitting.md"].text
    assert [line for line in matrice.entries.lines if line not in page] == []


def sheet(aircraft):
    return [row for row in table("data_sheets.csv") if row["aircraft"] == aircraft]


def test_the_empty_range_of_the_flycart_is_underestimated():
    empty, loaded, far, near = sheet("FlyCart 30")
    entries = f"""hover {empty["minutes"]} min; hover {loaded["minutes"]} min with 30 kg
        range {near["range_km"]} km with 30 kg at 15 m/s"""
    fleet = fleet_of(empty["mass_kg"], entries, empty["battery_Wh"])
    kilometres = fleet.battery / power_model(fleet, 1.225).cruise(15, 0) * 15 / 1000
    assert 100 * (kilometres / float(far["range_km"]) - 1) == approx(-8.6, abs=0.05)


@pytest.mark.parametrize(
    ("entered", "least", "most"), [([0], -47.7, -1.7), ([0, 7], -2.0, 17.8), ([0, 4, 7], -6.9, 5.7)]
)
def test_the_hover_power_of_the_alta_x_between_entries(entered, least, most):
    """The battery's size cancels out."""
    rows = sheet("Alta X")
    masses, minutes = (
        np.array([float(row[key]) for row in rows]) for key in ("mass_kg", "minutes")
    )
    cargo = masses - masses[0]
    fleet = fleet_of(
        masses[0], "; ".join(f"hover {minutes[i]} min with {cargo[i]:.2f} kg" for i in entered)
    )
    errors = 100 * (power_model(fleet, 1.225).cruise(0, cargo) * minutes * 60 / fleet.battery - 1)
    others = np.delete(errors, entered)
    assert (others.min(), others.max()) == approx((least, most), abs=0.05)
