"""The figures of a simulated aircraft are recovered, and none is made up."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

from tests.fitting import writers
from tests.fitting.aircraft import Aircraft, campaign, fly, out_and_back
from uavdsl.errors import InputError
from uavdsl.fitting.text import fit_text
from uavdsl.flight.power import power_model

UAV = Aircraft()


def assert_recovered(fit, uav=UAV):
    fleet = fit.entries.fleet
    power = power_model(fleet, 1.225)
    for payload in (0, 1, 2):
        assert power.cruise(0, payload) == approx(uav.hover(payload), rel=0.01)
    assert power.drag(1) == approx(uav.drag, rel=0.06)
    assert fleet.measured.climb_rate == approx(uav.climb_rate, rel=0.03)
    assert fleet.measured.descent_rate == approx(uav.descent_rate, rel=0.03)
    assert fleet.measured.acceleration == approx(uav.acceleration, rel=0.08)
    assert fleet.measured.pad_time == approx(uav.pad_time, abs=0.7)


def comments(fit):
    return " ".join(fit_text(fit).replace("#", "").split())


def words(fit):
    return [line.split()[0] for line in fit.entries.lines]


@pytest.mark.parametrize(
    ("write", "suffix"),
    [
        (writers.csv, "csv"),
        (writers.dataflash, "BIN"),
        (writers.old_dataflash, "bin"),
        (writers.telemetry, "tlog"),
        (writers.old_telemetry, "tlog"),
        (writers.ulog, "ulg"),
        (partial(writers.ulog, position="local"), "ulg"),
        (partial(writers.ulog, position="gps"), "ulg"),
        (partial(writers.ulog, position="old gps"), "ulg"),
    ],
)
def test_every_format_gives_the_aircraft(hangar, write, suffix):
    flights = [(samples[::2], payload) for samples, payload in campaign(UAV)]
    fit = hangar.add_all(flights, write, suffix).fit()
    assert (len(fit.predictions), fit.book.left_out) == (6, [])
    assert_recovered(fit)
    # The planner charges the drag of full speed while it speeds up, which errs on the safe side.
    assert all(-1 < trial.error < 8 for trial in fit.predictions)


@pytest.mark.parametrize(
    "uav",
    [
        Aircraft(drag=0, exponent=1.5, pad_time=0, acceleration=1, climb_rate=6),
        Aircraft(
            drag=0.2, exponent=2.2, climb_rate=5, descent_rate=0.6, acceleration=3, pad_time=25
        ),
    ],
)
def test_other_aircraft(hangar, uav):
    assert_recovered(hangar.add_all(campaign(uav)).fit(), uav)


def test_a_noisy_receiver_at_one_hertz_still_gives_the_energy(hangar):
    random = np.random.default_rng(1)

    def blurred(samples):
        samples = samples[::10]
        axes = {axis: getattr(samples, axis) for axis in ("east", "north", "up")}
        return replace(
            samples, **{axis: x + random.normal(0, 0.4, len(x)) for axis, x in axes.items()}
        )

    fit = hangar.add_all([(blurred(samples), load) for samples, load in campaign(UAV)]).fit()
    assert len(fit.predictions) == 6
    assert all(-1 < trial.error < 9 for trial in fit.predictions)
    assert fit.entries.fleet.measured.climb_rate == approx(UAV.climb_rate, rel=0.1)


def test_hovering_and_winching_at_a_stop_bias_no_figure(hangar):
    stop = [("descend", 30), ("hover", 45), ("climb", 30)]
    route = [("climb", 40), ("leg", 500, 14, 0), *stop, ("leg", 500, 14, 180), ("descend", 40)]
    flights = [(fly(UAV, load, route, seed=load), load) for load in (0, 1, 2)]
    flights += [(fly(UAV, load, out_and_back(stop=30), seed=5), load) for load in (0, 2)]
    fit = hangar.add_all(flights).fit()
    assert_recovered(fit)
    assert [f.hover_seconds for f in fit.book.flights] == approx([45] * 3 + [30] * 2, abs=4)


def test_a_change_of_speed_along_a_leg_is_not_taken_for_slow_acceleration(hangar):
    def hurried(samples):
        """In the middle of the leg, it covers half as much ground again."""
        return replace(samples, north=samples.north + np.clip(samples.north - 1000, 0, 1500) / 2)

    route = [("climb", 30), ("leg", 3000, 10, 0), ("descend", 30)]
    fit = hangar.add_all([(hurried(fly(UAV, 0, route, seed=n)), 0) for n in range(4)]).fit()
    (leg,) = fit.book.flights[0].legs
    lost = leg.speed / fit.entries.fleet.measured.acceleration
    assert lost == approx(10 / UAV.acceleration, rel=0.05)


def test_thin_air_is_corrected_to_standard(hangar):
    hangar.add_all(campaign(UAV, density=0.95))
    header, *rows = hangar.list.read_text().splitlines()
    hangar.list.write_text(
        "\n".join([f"{header},air density (kg/m3)", *(f"{x},0.95" for x in rows)])
    )
    assert_recovered(hangar.fit())


def test_one_load_gives_one_hover_entry_and_says_so(hangar):
    fit = hangar.add_all(campaign(UAV, loads=[1.5])).fit()
    (reading,) = fit.entries.fleet.measured.hover
    assert (reading.mass, reading.watts) == approx((7.5, UAV.hover(1.5)), rel=0.01)
    assert "are at one load" in comments(fit)


@pytest.mark.parametrize(
    ("exponent", "loads"), [(-1, (0, 2)), (0, (0, 2)), (25, (0, 0.3)), (1.5, (0, 0.01))]
)
def test_loads_that_show_no_sane_rise_give_one_hover_entry(hangar, exponent, loads):
    fit = hangar.add_all(campaign(Aircraft(exponent=exponent), loads)).fit()
    assert len(fit.entries.fleet.measured.hover) == 1
    assert "no clear rise" in comments(fit)


def test_scatter_at_low_speed_is_not_taken_for_drag(hangar):
    uav, scales = Aircraft(drag=0), [0.97, 1.02, 1.0, 1.03, 0.99, 1.01]
    flights = [
        (fly(uav, 0, out_and_back(speed=3 + seed % 2, metres=150), seed=seed, scale=scale), 0)
        for seed, scale in enumerate(scales)
    ]
    fit = hangar.add_all(flights).fit()
    assert power_model(fit.entries.fleet, 1.225).drag(20) == 0
    assert "show no drag" in comments(fit)


def test_flights_that_only_hover_tell_nothing_of_cruising(hangar):
    route = [("climb", 3), ("hover", 90), ("descend", 3)]
    fit = hangar.add_all([(fly(UAV, load, route), load) for load in (0, 0.5, 1, 2)]).fit()
    assert words(fit) == ["hover", "hover", "pad_time"]
    assert fit.entries.fleet.measured.hover[1].watts == approx(UAV.hover(2), rel=0.01)
    assert "cannot tell `cruise`, `climb_rate`, `descent_rate` or `acceleration`" in comments(fit)


def test_cheap_cruising_is_not_passed_off_as_cheap_hovering(hangar):
    fit = hangar.add_all(campaign(Aircraft(drag=-0.12))).fit()
    assert "more than `hover`" in comments(fit)


def test_a_flight_is_judged_without_itself_and_the_reserve_covers_it(hangar):
    uav = Aircraft(drag=0)
    thirsty = fly(uav, 0, out_and_back(), seed=9, scale=1.24)
    fit = hangar.add_all(campaign(uav)).add("thirsty.csv", writers.csv(thirsty)).fit()
    assert fit.worst.flight.name == "thirsty.csv"
    assert fit.worst.error == approx(100 / 1.24 - 100, abs=0.6)
    assert "`reserve 20 %` would have covered the worst, thirsty.csv" in comments(fit)
    assert "only a rough fit" in comments(fit)


def test_copies_of_a_log_do_not_make_up_the_number(hangar):
    hangar.add_all(campaign(UAV)[:3]).add("./0.csv", None)
    hangar.add("copy.csv", (hangar.folder / "1.csv").read_bytes())
    assert [each.name for each in hangar.read().left_out] == ["./0.csv", "copy.csv"]
    with pytest.raises(InputError, match="too few flights: 3 flights can be used"):
        hangar.fit()
