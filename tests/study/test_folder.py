"""A finished study's folder: opened again, tampered with, and reported on."""

import json
import re
from dataclasses import replace

import pytest

import uavdsl
from uavdsl.planner.planning import plan_on
from uavdsl.planner.settings import Settings
from uavdsl.plans import INTERNAL_ERROR
from uavdsl.study.folder import Folder
from uavdsl.study.reporting.outputs import write_outputs
from uavdsl.study.reporting.summary import Summary


def test_a_folder_of_format_1_is_finished_and_can_be_reported_on(lab):
    before = lab.saved()
    _, err = lab.run("compare study.toml -o study")
    assert "0 runs to do, 2 finished" in err
    assert lab.saved() == before
    rows = lab.rows()
    for row in rows:
        assert (row["status"], row["verified"], row["flagged"]) == ("optimal", "true", "")
        figures = [float(row[key]) for key in ("energy_kj", "v_min", "v_max")]
        assert figures == pytest.approx([4312.8, 15.62, 16.34], rel=1e-3)
    (lab.folder / "study/results.csv").unlink()
    out, _ = lab.run("compare study --json")
    assert lab.rows() == rows
    assert sum(score["borda"] for score in json.loads(out)["scores"]) == pytest.approx(1)
    page = lab.read("study/report.html")
    for title in ("Cactus plot", "Performance profile", "Objective over time", "Scaling", "Borda"):
        assert title in page
    assert "WebAssembly" in page
    assert not re.search(r'<script|(src|href)="(?!#|data:)', page)


def test_a_false_optimal_is_flagged(lab, toolchain):
    """A valid plan that needs two sorties claims to be the best, beside the true best."""
    cramped = uavdsl.parse(lab.read("clinics.uav").replace("90 kg", "60 kg"), name="clinics")
    worse = plan_on(toolchain, cramped, Settings())
    assert worse.status == "optimal"
    path = lab.result_file("chuffed")
    lab.write(path, json.dumps(json.loads(lab.read(path)) | {"plan": worse.to_dict()}))
    out, _ = lab.run("compare study.toml -o study", status=1)
    liar, honest = lab.rows()
    assert liar["flagged"].startswith("false optimal: energy")
    assert (liar["verified"], honest["flagged"]) == ("true", "")
    for report in (out, *(lab.read(f"study/{n}") for n in ("report.html", "summary.md"))):
        assert "false optimal" in report


def test_a_saved_plan_is_verified_again(lab):
    path = lab.result_file("cp-sat")
    lab.write(path, lab.read(path).replace('"delivered_kg": 30.0', '"delivered_kg": 31.0'))
    lab.run("compare study.toml -o study", status=1)
    assert [row["verified"] for row in lab.rows()] == ["true", "false"]


@pytest.mark.parametrize(
    "content",
    ["", "[]", '{"format": "uavdsl-study/1"}', '{"format": "uavdsl-study/1", "status": 1}'],
)
def test_a_damaged_result_counts_as_missing(lab, content):
    lab.write(lab.result_file("chuffed"), content)
    folder, warnings = Folder(lab.folder / "study"), []
    assert len(folder.results(folder.index()[1], warnings.append)) == 1
    assert "counts as missing" in warnings[0]


def test_a_folder_that_is_not_ours_is_left_alone(lab):
    lab.write("report.html", "mine")
    assert "is not from a study" in lab.run("compare m.uav -o .", status=2)[1]
    assert lab.read("report.html") == "mine"
    later = lab.read("study/study.json").replace("uavdsl-study/1", "uavdsl-study/2")
    lab.write("study/study.json", later)
    assert "its format is `uavdsl-study/2`" in lab.run("compare study.toml -o study", status=2)[1]
    assert lab.read("study/study.json") == later


def test_names_stay_text(lab):
    name = "=1|<b>$x_{}$\\end %&\n[a](b)"
    folder = Folder(lab.folder / "study")
    entries = [replace(entry, mission=name, part=name) for entry in folder.index()[1]]
    write_outputs(folder, Summary(name, entries, folder.results(entries, print)))
    assert lab.rows()[0]["mission"] == "'" + name.replace("\n", " ")
    assert "<b>" not in lab.read("study/report.html")
    assert r"| =1\|\<b\>\$x\_{}\$\\end %\&�\[a\](b) |" in lab.read("study/summary.md")
    latex = r"=1\textbar{}\textless{}b\textgreater{}\$x\_\{\}\$\textbackslash{}end \%\&"
    assert f"\n{latex}" in lab.read("study/summary.tex")


def test_an_internal_error_fails_the_study_and_is_said_even_when_quiet(lab):
    name, fault = lab.result_file("chuffed"), f"{INTERNAL_ERROR} a verified plan beats a bound."
    saved = json.loads(lab.read(name))
    saved["plan"]["notes"] = [fault]
    lab.write(name, json.dumps(saved))
    out, err = lab.run("compare study --json --quiet", 1)
    assert err == f"{fault}\n"
    assert json.loads(out)["flags"][0].endswith(fault)
    assert sorted(row["flagged"] for row in lab.rows()) == ["", fault]
