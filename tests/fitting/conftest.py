import pytest

from tests.fitting import writers
from tests.fitting.aircraft import EMPTY_MASS
from uavdsl.fitting.flight_list import read_flight_list
from uavdsl.fitting.reading import read_flights
from uavdsl.fitting.validation import fit_flights


class Hangar:
    """A folder of logs, and their list."""

    def __init__(self, folder):
        self.folder = folder
        self.list = folder / "flights.csv"
        self.list.write_text("log,payload (kg)\n", encoding="utf-8")

    def add(self, name, content, payload=0):
        if content is not None:
            (self.folder / name).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        with self.list.open("a", encoding="utf-8") as file:
            file.write(f"{name},{payload}\n")
        return self

    def add_all(self, flights, write=writers.csv, suffix="csv"):
        for number, (samples, payload) in enumerate(flights):
            self.add(f"{number}.{suffix}", write(samples), payload)
        return self

    def read(self):
        return read_flights(read_flight_list(self.list), EMPTY_MASS)

    def fit(self):
        return fit_flights(self.read(), EMPTY_MASS)


@pytest.fixture
def hangar(tmp_path):
    return Hangar(tmp_path)
