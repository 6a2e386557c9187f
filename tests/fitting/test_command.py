"""`uavdsl fit`, as a user runs it."""

import json
import re
import sys
from dataclasses import replace

import pytest

from tests.cli.conftest import Shell
from tests.fitting.aircraft import Aircraft, campaign
from uavdsl.errors import InputError
from uavdsl.fitting.reading import LeftOut
from uavdsl.fitting.text import fit_text
from uavdsl.language import analyse
from uavdsl.output.charts.fit import fit_chart

FIT = "fit flights.csv --empty-mass 6kg"
FLIGHTS = campaign(Aircraft())


@pytest.fixture
def shell(hangar):
    return Shell(hangar.folder)


def pasted(lines):
    return analyse(f"""
        base Pad at (0 m, 0 m); customer Farm at (1 km, 0 m) demand 2 kg
        weather day from 0 s to 1 h {{ wind calm }}; strategy constant_airspeed
        fleet quad {{
          count 1; payload 2 kg; battery 400 Wh; empty_mass 6 kg
          speed 14 m/s; max_airspeed 16 m/s; altitude 60 m
          {lines}
        }}""")


def test_standard_output_is_lines_to_paste(hangar, shell):
    hangar.add_all(FLIGHTS).add("lost.bin", None)
    out, err = shell.run(f"{FIT} --chart fit.svg")
    analysis = pasted(out)
    assert analysis.diagnostics == ()
    assert analysis.mission.fleets[0].measured.hover == hangar.fit().entries.fleet.measured.hover
    spans = re.search(r"loads of (\S+) to (\S+) kg and speeds of (\S+) to (\S+) m/s", out)
    assert list(map(float, spans.groups())) == pytest.approx([0, 2, 8, 16], rel=0.01)
    assert err == "warning: lost.bin is left out: there is no such file\nWrote fit.svg\n"
    assert "Predicted energy (Wh)" in shell.read("fit.svg")


def test_json_and_quiet(hangar, shell):
    hangar.add_all(FLIGHTS).add("lost.bin", None)
    out, err = shell.run(f"{FIT} --json --quiet")
    document = json.loads(out)
    assert err == ""
    assert document["entries"] == hangar.fit().entries.lines
    assert document["left_out"] == [{"name": "lost.bin", "cause": "there is no such file"}]
    logged = [flight["logged_wh"] * 3600 for flight in document["flights"]]
    assert logged == pytest.approx([samples.joules for samples, _ in FLIGHTS], rel=0.005)


@pytest.mark.parametrize(
    ("line", "messages"),
    [
        (f"{FIT} --quiet", ["lost.bin is left out", "flights.csv: too few flights: 2 flights"]),
        ("fit flights.csv --empty-mass 6", ["--empty-mass: `6` is not a mass", "needs a unit"]),
        ("fit absent.csv --empty-mass 6kg", ["absent.csv: error: there is no such file"]),
        (f"{FIT} --chart fit.doc", ["ends in .svg, .pdf or .png"]),
    ],
)
def test_a_refusal_prints_no_entries(hangar, shell, line, messages):
    hangar.add_all(FLIGHTS[:2]).add("lost.bin", None)
    out, err = shell.run(line, status=2)
    assert out == ""
    assert [message for message in messages if message not in err] == []


def test_a_name_cannot_break_out_of_its_comment(hangar):
    fit = hangar.add_all(FLIGHTS).fit()
    name = "".join(f"{end}}} pad_time 1 h" for end in "\n\r\x0b\x0c\x85\u2028\u2029") * 3
    hostile = replace(fit, book=replace(fit.book, left_out=[LeftOut(name, name)]))
    assert pasted(fit_text(hostile)).checked() == pasted(fit_text(fit)).checked()


def test_the_chart_has_a_point_for_each_flight(hangar):
    fit = hangar.add_all(FLIGHTS).fit()
    lines = [line for line in fit_chart(fit).axes[0].lines if line.get_label().endswith("kg")]
    points = {tuple(point) for line in lines for point in line.get_xydata()}
    assert points == {
        (each.flight.joules / 3600, each.predicted / 3600) for each in fit.predictions
    }


@pytest.mark.parametrize(("name", "module"), [("a.ulg", "pyulog"), ("a.bin", "pymavlink.DFReader")])
def test_a_missing_library_says_how_to_install_it(hangar, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install 'uavdsl\[logs\]'"):
        hangar.add(name, "any").read()
