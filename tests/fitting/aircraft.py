"""A simulated multirotor whose figures are known. It flies on a clock of 10 Hz."""

from dataclasses import dataclass, replace

import numpy as np

TICK = 0.1
EMPTY_MASS = 6.0


@dataclass(frozen=True)
class Aircraft:
    watts: float = 800
    exponent: float = 1.3
    drag: float = 0.06
    climb_rate: float = 2.5
    descent_rate: float = 1.6
    acceleration: float = 1.8
    pad_time: float = 7

    def hover(self, payload):
        return self.watts * (1 + payload / EMPTY_MASS) ** self.exponent


@dataclass(frozen=True)
class Samples:
    seconds: np.ndarray
    volts: np.ndarray
    amps: np.ndarray
    east: np.ndarray
    north: np.ndarray
    up: np.ndarray

    @property
    def latitude(self):
        return 59.9 + self.north / 111_410

    @property
    def longitude(self):
        return 10.7 + self.east / 55_968

    @property
    def joules(self):
        return float(np.sum(self.volts * self.amps, where=self.amps > 1)) * TICK

    def __getitem__(self, index):
        return Samples(*(values[index] for values in vars(self).values()))

    def then(self, later, after=TICK):
        later = replace(later, seconds=later.seconds + self.seconds[-1] + after)
        return Samples(
            *map(np.concatenate, zip(vars(self).values(), vars(later).values(), strict=True))
        )


def fly(uav, payload, steps, *, seed=0, density=1.225, scale=1.0):
    """Steps are ("climb", m), ("descend", m), ("hover", s) and ("leg", m, m/s, bearing)."""
    parts = []

    def hold(seconds, up=0.0, on=1):
        parts.append(np.tile([0, 0, up, on], (round(seconds / TICK), 1)))

    hold(5, on=0)
    hold(uav.pad_time)
    for kind, amount, *more in steps:
        if kind == "leg":
            speed, bearing = more
            seconds = amount / speed + speed / uav.acceleration
            now = np.arange(TICK / 2, seconds, TICK)
            speeds = np.minimum(speed, uav.acceleration * np.minimum(now, seconds - now))
            course = np.sin(np.radians(bearing)), np.cos(np.radians(bearing)), 0, 0
            parts.append(np.outer(speeds, course) + np.array([0, 0, 0, 1]))
        elif kind == "hover":
            hold(amount)
        else:
            rate = uav.climb_rate if kind == "climb" else -uav.descent_rate
            hold(amount / abs(rate), rate)
    hold(uav.pad_time)
    hold(5, on=0)

    *velocity, on = np.concatenate(parts).T
    noise = np.random.default_rng(seed).normal(size=(5, len(on)))
    thickness = density / 1.225
    watts = (
        uav.hover(payload) / thickness**0.5 + uav.drag * thickness * np.hypot(*velocity[:2]) ** 3
    )
    watts = np.where(on, scale * watts, 8) * (1 + 0.04 * noise[0])
    volts = 25 - np.linspace(0, 2, len(on)) - on * 0.8 + 0.01 * noise[1]
    east, north, up = np.cumsum(velocity, axis=1) * TICK + 0.05 * noise[2:]
    return Samples(np.arange(len(on)) * TICK, volts, watts / volts, east, north, up + 120)


def out_and_back(altitude=40, speed=12, metres=400, stop=0):
    legs = [("leg", metres, speed, 70), ("hover", stop), ("leg", metres, speed, 250)]
    return [("climb", altitude), *legs, ("descend", altitude)]


def campaign(uav, loads=(0, 2), **how):
    """Six flights, each with its payload."""
    shapes = [(30, 8), (60, 16), (45, 12), (60, 8), (30, 16), (45, 12)]
    payloads = [loads[index % len(loads)] for index in range(len(shapes))]
    return [
        (fly(uav, payload, out_and_back(*shape), seed=seed, **how), payload)
        for seed, (shape, payload) in enumerate(zip(shapes, payloads, strict=True))
    ]
