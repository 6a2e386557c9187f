"""Wrong missions, and the messages that they get. In the tables, ‸ marks the place expected."""

import pickle

import pytest

from tests.support.mission_text import CLEAN, edited
from uavdsl.errors import Diagnostic, MissionError
from uavdsl.language import analyse, analyse_file, limits, load, parse
from uavdsl.mission import Mission

END = "constant_airspeed\n"


def only_diagnostic(marked_text):
    before = marked_text[: marked_text.index("‸")].split("\n")
    (diagnostic,) = analyse(marked_text.replace("‸", "")).diagnostics
    assert (diagnostic.line, diagnostic.column) == (len(before), len(before[-1]) + 1)
    return diagnostic


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("8000 kJ", "‸8,000 kJ", "`8000` or `8.000`"),
        ("8000 kJ", "‸8.000.000 J", "more than one point"),
        ("8000 kJ", "22000 ‸mAh", "give it in Wh"),
        ("8000 kJ", "‸8000", "needs a unit: J, kJ, MJ, Wh or kWh"),
        ("8000 kJ", "8000 ‸kg", "`kg` is a unit of mass; `battery` takes J, kJ"),
        ("8000 kJ", "‸1e999999999 kJ", "too large"),
        ("8000 kJ", "‸1e400 kJ", "over the limit"),
        ("8000 kJ", "‸1e-400 kJ", "under the limit"),
        ("8000 kJ", "‸nan kJ", "not a finite number"),
        ("30 kg", "‸-1 kg", "cannot be negative"),
        ("30 kg", "30 kg priority ‸0", "must be positive"),
        ("30 kg", "30 kg ‸demand 1 kg", "given twice"),
        ("30 kg", "30 kg ‸between 9 s and 8 s", "empty"),
        ("(3 km, -4 km)", "(‸3,4)", "two coordinates"),
        ("Farm at (3 km, -4 km) demand 30 kg", "‸Farm at (3 km, 4 km)", "has no `demand`"),
        ("(3 km, -4 km)", "(3,4 ‸km)", "two coordinates"),
        ("(3 km, -4 km)", "(3, 4) ‸km", "its own unit"),
        ("Farm", "‸Farm#1", "a name that holds one needs quotes"),
        ("Farm", "‸Hub", "used twice"),
        ("Farm ", "‸", "name is missing"),
        ("Farm", '‸"Farm', "never closed"),
        ("Farm", '‸" "', "empty"),
        ("Farm", '‸"\x1b[31m"', "U+001B"),
        ("Farm", "‸" + "x" * 201, "limit of 200"),
        ("Farm", '‸"' + "x" * 600 + '"', "limit of 200"),
        ("count 3", "count ‸0", "must be positive"),
        ("count 3", "count ‸2.5", "whole number"),
        ("count 3", "count ‸1000000000", "limit of 10,000"),
        ("count 3", "count 3; ‸count 4", "given twice"),
        ("count 3", "count 3; reserve ‸100 %", "no energy"),
        ("count 3", "count 3; ‸stop_time 1 s", "cannot stand inside"),
        ("count 3\n  ", "count 3 ‸", "must start a line"),
        ("heavy {\n  count 3", "‸heavy {", "has no `count`"),
        ("{\n  count 3", "{ count 3; ‸colour red", "use `count`, `payload`"),
        (" from 160 deg", " ‸160 deg", "`from` or `towards`"),
        ("wind 10 m/s from 160 deg", "‸wind 10 m/s", "`from` or `towards`"),
        ("160 deg", "‸400 deg", "limit of 360"),
        ("from 0 s to 1 h", "‸from 1 h to 60 min", "empty"),
        ("from 0 s to 1 h", "‸from 0.1 s to 0.9 s", "no whole second"),
        ("1 h", "1 h ‸2 h", "not one time"),
        ("deg }", "deg; ‸flying every 1 s }", "3,600 flying windows, over the limit"),
        ("deg }", "deg; flying a ‸from 0 s to 2 h }", "outside its weather window"),
        ("deg }", "deg; flying a from 0 s to 9 s; flying b ‸from 8 s to 1 h }", "overlaps `a`"),
        ("deg }", "deg; flying a from 0 s to 9 s; flying ‸a from 9 s to 1 h }", "used twice"),
        ("deg }", "deg; flying a from 0 s to 9 s; ‸flying every 9 s }", "cannot share"),
        ("0 s to 1 h {", "0.5 s to 3 s { ‸flying every 1.1 s;", "none holds a whole second"),
        ("{ wind 10 m/s from 160 deg }", "‸{ wind calm", "never closed"),
        ("\nstrategy " + END, "‸", "no `strategy`"),
        (END, END + "weather w ‸from 59 min to 2 h { wind calm }", "overlaps `day`"),
        (END, END + "‸strategy constant_airspeed", "given twice"),
        (END, END + "‸payload 3 kg", "inside the braces of a `fleet`"),
        (END, END + "‸depot X {\n  size 3\n}", "unknown statement"),
        (END, END + "require satisfaction >= ‸101 %", "limit of 100 %"),
        (END, END + "require ‸energy >= 1 J", "`satisfaction` or `resistance`"),
        (END, END + "cluster c { ‸Hub }", "is a base"),
        (END, END + "cluster c { Farm }; cluster d { ‸Farm }", "already in a cluster"),
        (END, END + "cluster c in ‸night { Farm }", "unknown flying window"),
        ("deg }", "deg; flying every 9 min }; cluster c in ‸day { Farm }", "is a weather window"),
    ],
)
def test_one_fault_gives_one_error_at_its_place(old, new, words):
    diagnostic = only_diagnostic(edited(old, new))
    assert diagnostic.severity == "error"
    assert words in f"{diagnostic.message} {diagnostic.hint}"


@pytest.mark.parametrize(
    ("old", "wrong", "right"),
    [
        ("customer", "‸custmer", "customer"),
        ("demand", "‸demnd", "demand"),
        ("demand", "priority 2 ‸demnd", "priority 2 demand"),
        ("payload", "‸paylaod", "payload"),
        ("empty_mass", "‸empty mass", "empty_mass"),
        ("drag_coefficient", "‸drag", "drag_coefficient"),
        ("wind", "‸wnd", "wind"),
        ("from 160", "‸to 160", "towards 160"),
        ("constant_airspeed", "‸constant ground speed", "constant_ground_speed"),
        ("30 kg", "‸12,5 kg", "12.5 kg"),
        ("30 kg", "‸1.200,5 g", "1200.5 g"),
        ("8000 kJ", "‸8,000,000 J", "8000000 J"),
        ("8000 kJ", "8 ‸mJ", "8 MJ"),
        ("1 h", "90 ‸m", "90 min"),
        ("160 deg", "‸160", "160 deg"),
        ("count 3", "count‸:3", "count 3"),
        ("count 3\n", "count 3‸,", "count 3;"),
        ("3 km, ", "3 km‸ ", "3 km, "),
        ("3 km, ", "3 km‸; ", "3 km, "),
        (" demand", "‸,demand", " demand"),
        ("count 3", "count 3; reserve ‸10", "count 3; reserve 10 %"),
        (END, END + "require satisfaction ‸9 %", END + "require satisfaction >= 9 %"),
        ("heavy {", "heavy‸", "heavy {"),
        ("Farm", "‸St. Mary's Farm", '"St. Mary\'s Farm"'),
        (END, END + "‸stop time 1 s", END + "stop_time 1 s"),
        (END, END + "‸// note", END + "# note"),
        (END, END + "‸}", END),
        (END, END + "‸maximize energy", END + "minimize energy"),
        (END, END + "require satisfaction ‸=> 9 %", END + "require satisfaction >= 9 %"),
        (END, END + "cluster c { ‸farm }", END + "cluster c { Farm }"),
    ],
)
def test_a_replacement_cures_the_fault(old, wrong, right):
    marked = edited(old, wrong)
    diagnostic = only_diagnostic(marked)
    before, after = marked.split("‸")
    cured = before + diagnostic.replacement + after[diagnostic.length :]
    assert cured == edited(old, right)
    assert analyse(cured).errors == ()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Farm at (3 km, -4 km)", "‸Farm at (400 km, 0 km)", "400 km from the base"),
        ("Farm at (3 km, -4 km)", "‸Farm at (0 km, 0 km)", "at the base"),
        ("Farm at (3 km, -4 km) demand 30", "‸Farm at (3 km, 4 km) demand 91", "over 90 kg"),
        ("Farm", "‸Farm between 2 h and 3 h", "outside every flying window"),
        ("Hub at (0 km, 0 km)\n", "‸Hub at (0 km, 0 km) #", "no customers"),
        ("heavy {", "‸heavy { reserve 99.9 %", "too little to lift it"),
        ("heavy {", "‸heavy { reserve 0.1 %", "only 0.1 %"),
        ("heavy {", "‸heavy { stop_energy 150 MJ", "one stop takes all"),
        ("from 0 s to 1 h", "‸from 0 s to 2 s", "less than one stop"),
        ("from 0 s to 1 h { wind 10", "‸from 0 s to 1 h { wind 20", "above every fleet's airspeed"),
        ("from 0 s to 1 h {", "‸from 0 s to 1 h { air_density 12 kg/m3;", "unusual"),
        (END, END + "stop_time ‸0.5 s", "rounded up to 1 s"),
        (END, END + "deliveries split by ‸1 t", "more than any UAV lifts"),
        (END, END + "‸require satisfaction >= 0.8 %", "only 0.8 %"),
        (END, END + "‸minimize energy; maximize satisfaction", "flying nothing wins"),
        (END, END + "minimize energy; ‸minimize energy", "already a goal"),
        (END, END + "cluster ‸c { }", "no customers"),
    ],
)
def test_a_probable_slip_gives_a_warning(old, new, words):
    diagnostic = only_diagnostic(edited(old, new))
    assert diagnostic.severity == "warning"
    assert words in diagnostic.message
    assert isinstance(parse(edited(old, new.replace("‸", ""))), Mission)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("30 kg", "500 ‸mg"),
        ("8000 kJ", "2 ‸MWh"),
        ("20 m/s", "0.02 ‸km/s"),
        ("8000 kJ", "‸8,000 kJ"),
        ("count 3", "count 3; reserve ‸0.1"),
    ],
)
def test_no_replacement_guesses_at_a_value(old, new):
    diagnostic = only_diagnostic(edited(old, new))
    assert diagnostic.hint
    assert diagnostic.replacement is None


def test_all_errors_come_at_once_in_order():
    text = edited("speed 20 m/s\n}", "speed 20").replace("30 kg", "").replace("0 s to", "0 s")
    with pytest.raises(MissionError) as raised:
        parse(text.replace("10 m/s", "-1 m/s") + "minimize cost", name="m.uav")
    assert [d.line for d in raised.value.diagnostics] == [2, 3, 11, 12, 12, 14]
    assert str(raised.value).startswith("m.uav:2:38: error: expected a number")
    assert pickle.loads(pickle.dumps(raised.value)).diagnostics == raised.value.diagnostics


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", ":1:1: error: the mission is empty"),
        (b"# nothing\n\n", "the mission is empty"),
        (bytes(range(256)) * 4, "binary"),
        (b"\0" * 64, "binary"),
        (b"\xff\xfeb\0a", "binary or damaged"),
        (b"{\\rtf1 base Hub}", "not plain text"),
        (b" " * (limits.MAX_FILE_BYTES + 1), "over the limit of 10 MB"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_mission(tmp_path, data, words):
    (tmp_path / "m.uav").write_bytes(data)
    with pytest.raises(MissionError, match=words):
        load(tmp_path / "m.uav")


def test_a_path_that_is_no_file(tmp_path):
    (tmp_path / "clinics.uav").touch()
    (missing,) = analyse_file(tmp_path / "clinic.uav").diagnostics
    assert missing.message == "there is no such file"
    assert "clinics.uav" in missing.hint
    assert "a folder" in analyse_file(tmp_path).errors[0].message
    assert "cannot be read" in analyse_file("a\0b").errors[0].message


def customers(count):
    return "".join(f"customer c{i} at ({i} m, 1 km) demand 1 kg\n" for i in range(count))


def test_a_mission_at_the_limits_is_read():
    mission = parse(edited("1 h {", "1000 h { flying every 1 h;", customers(4999)))
    assert (len(mission.customers), len(mission.windows)) == (5000, 1000)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (customers(5000), "limit of 5,000 `customer`"),
        ("weather w from 1 h to 1001 h { wind calm; flying every 1 h }", "limit of 1,000 flying"),
        ("?\n" * 1000, "after 100 errors"),
        ("#\n" * limits.MAX_TOKENS, "limit of 300,000"),
        (" " * limits.MAX_FILE_BYTES, "limit of 10 MB"),
    ],
    ids=["customers", "windows", "errors", "tokens", "size"],
)
def test_reading_stops_at_a_limit(more, words):
    assert words in analyse(CLEAN + more).errors[-1].message


@pytest.mark.parametrize(
    ("line", "column", "length", "shown"),
    [
        ("a bc d", 3, 2, ["a bc d", "  ^^"]),
        ("\ta bc", 4, 2, ["    a bc", "      ^^"]),
        ("東京 大阪", 4, 2, ["東京 大阪", "     ^^^^"]),
        ("e\u0301 x", 4, 1, ["e\u0301 x", "  ^"]),
        ("\x1b[2J\u202e x", 7, 1, ["\ufffd[2J\ufffd x", "      ^"]),
        ("ab", 3, 0, ["ab", "  ^"]),
        ("a" * 999 + "X" + "b" * 999, 1000, 1, [f"…{'a' * 50}X{'b' * 49}…", " " * 51 + "^"]),
    ],
    ids=["plain", "tab", "wide", "accent", "controls", "end", "long"],
)
def test_the_caret_stands_under_the_fault(line, column, length, shown):
    text = str(Diagnostic("bad", "m.uav", 1, column, length, source_line=line, hint="mend it"))
    assert text.split("\n") == [
        f"m.uav:1:{column}: error: bad",
        *(f"  {row}" for row in shown),
        "  hint: mend it",
    ]
