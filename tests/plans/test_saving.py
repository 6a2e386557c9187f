import os

import pytest

from uavdsl import InputError, Plan, load_plan
from uavdsl.files import check_writable

PLAN = Plan(mission="Ærø", sorties=())


def test_saving_makes_folders_and_follows_links(tmp_path):
    target, link = tmp_path / "a" / "plan.json", tmp_path / "link.json"
    link.symlink_to(target)
    PLAN.save(link)
    assert link.is_symlink()
    assert load_plan(target) == PLAN


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "plan.json"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        PLAN.save(target)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "said"),
    [(".", "is a folder"), ("m.uav/plan.json", "is a file"), ("alias", "is an input")],
)
def test_paths_that_cannot_be_written(tmp_path, name, said):
    mission = tmp_path / "m.uav"
    mission.touch()
    (tmp_path / "alias").hardlink_to(mission)
    with pytest.raises(InputError, match=said):
        check_writable(tmp_path / name, [mission])
