from pathlib import Path

import pytest

import uavdsl
from uavdsl.study.reading import read_study

EXAMPLES = Path(__file__).parents[2] / "examples"


def load(path):
    return uavdsl.load(path), [path]


def study_of(lab, text, **options):
    lab.write("s.toml", text)
    return read_study(lab.folder / "s.toml", options, load)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("solver = ['chuffed']", "s.toml: solver: unknown key; did you mean `solvers`"),
        ("solvers = []", "solvers: the list is empty"),
        ("solvers = [3]", "solvers: expected text"),
        ("seeds = [1, -1]", "seeds: expected a whole number"),
        ("seeds = true", "seeds: expected a whole number"),
        ("formulations = 'papre'", "formulations: .* did you mean `paper`"),
        ("time_limit = 0", "time_limit: "),
        ("time_limit = nan", "time_limit: "),
        ("time_limit = true", "time_limit: "),
        ("time_limit = '3 kg'", "time_limit: "),
        ("gap = 1", "gap: the gap must be a share"),
        ("memory_limit = 'lots'", "memory_limit: expected a number of MB"),
        ("presolve = 'no'", "presolve: expected true or false"),
        ("missions = ['gone/*.uav']", "missions: no file matches"),
        ("name = 'empty'", "no missions"),
        ("generate = 3", "generate: expected a table"),
        ("[generate]\ncustomer = 4", "generate.customer: unknown key; did you mean `customers`"),
        ("[generate]\ncustomers = [4, 2.5]", "generate.customers: expected a whole number"),
        ("[generate]\nuavs = []", "generate.uavs: the list is empty"),
        ("[generate]\nwind = [['calm']]", "generate.wind: expected text"),
        ("[generate]\ntime_limit = 5", "generate.time_limit: unknown key; it belongs above"),
        ("missions = 'm.uav'\n[[part]]\n[[part]]\nthreads = 0", "part 2: threads: "),
        ("missions = 'm.uav'\n[[part]]\nname = 'a'\n[[part]]\nname = 'a'", "part 2: name: "),
        ("solvers = [", "not valid TOML"),
    ],
)
def test_a_bad_study_file_names_its_key(lab, text, message):
    with pytest.raises(uavdsl.InputError, match=message):
        study_of(lab, text)


def test_nothing_runs_or_is_written_for_a_bad_study(lab):
    lab.write("s.toml", "missions = 'm.uav'\nsolvers = ['chuffed', 'gecoed']")
    _, err = lab.run("compare s.toml -o out", status=2)
    assert "solvers: unknown solver 'gecoed'" in err
    assert not (lab.folder / "out").exists()


def test_lists_multiply(lab):
    study = study_of(
        lab,
        """
        missions = ["m.uav", "m*.uav"]
        solvers = ["chuffed", "ortools", "cp-sat"]
        formulations = ["auto", "sorties", "paper"]
        strategies = ["constant_airspeed", "constant_ground_speed"]
        seeds = [1, 2]
        [generate]
        customers = [2, 3]
        seed = [7, 8]
        """,
    )
    assert len(study.entries) == len(study.tasks) == (1 + 4) * 2 * 2 * 2 * 2
    last = study.entries[-1]
    assert last.mission == "freight3-seed8-constant_ground_speed"
    assert (last.parameters["customers"], last.parameters["mission_seed"]) == (3, 8)
    assert uavdsl.parse(study.generated[last.mission]) == study.tasks[last.run].mission


def test_parts_inherit_and_options_win(lab):
    text = "missions = 'm.uav'\nsolvers = 'cbc'\nthreads = 2\n[[part]]\n[[part]]\nthreads = 3"
    assert [entry.threads for entry in study_of(lab, text).entries] == [2, 3]
    overridden = study_of(lab, text, threads=4)
    assert [entry.threads for entry in overridden.entries] == [4, 4]
    assert len(overridden.tasks) == 1


def test_a_fingerprint_follows_the_meaning_of_a_mission(lab):
    def run(settings=""):
        return study_of(lab, f"missions = 'm.uav'\nsolvers = 'cbc'\n{settings}").entries[0].run

    before = run()
    assert run("time_limit = '1 min'") == before
    changes = ("time_limit = 59", "seeds = 1", "presolve = false", "memory_limit = '1 GB'")
    assert len({before, *map(run, changes)}) == 5
    lab.write("m.uav", "# A comment.\n" + lab.read("m.uav").replace("3 km", "3000 m"))
    assert run() == before
    lab.write("m.uav", lab.read("m.uav").replace("30 kg", "31 kg"))
    assert run() != before


def test_missions_of_one_name_are_told_apart(lab):
    (lab.folder / "other").mkdir()
    lab.write("other/m.uav", lab.read("clinics.uav"))
    study = study_of(lab, "missions = ['m.uav', 'other/m.uav']\nsolvers = 'cbc'")
    assert [entry.mission for entry in study.entries] == ["m", "m-2"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_the_examples_are_studies(path):
    assert read_study(path, {}, load).entries


def test_another_gap_is_another_run(lab):
    text = "missions = 'm.uav'\nsolvers = 'chuffed'\n"
    plain, none, share, percent, wider = (
        study_of(lab, text + line).entries[0]
        for line in ("", "gap = 0", "gap = 0.01", "gap = '1 %'", "gap = '2%'")
    )
    assert plain == none and share == percent
    assert len({plain.run, share.run, wider.run}) == 3
    assert ("gap" in plain.to_dict(), share.to_dict()["gap"]) == (False, 0.01)
    study = study_of(lab, text + "gap = '2%'")
    assert study.tasks[wider.run].settings.gap == 0.02
