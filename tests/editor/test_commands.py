import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import uavdsl
from tests.editor.session import STARTER
from uavdsl.cli import terminal
from uavdsl.language import analyse, analyse_file

ESCAPES = re.compile(r"\x1b\[[\d;]*m")


def run(*arguments, **how):
    command = [sys.executable, "-m", "uavdsl", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **how)


def test_a_new_mission_plans_with_no_warning(tmp_path):
    path = tmp_path / "folder" / "m.uav"
    assert json.loads(run("new", path, "--json").stdout) == {"file": str(path)}
    assert analyse_file(path).diagnostics == ()
    plan = uavdsl.plan(uavdsl.load(path), minizinc="embedded")
    assert (plan.status, len(plan.unserved)) == ("optimal", 0)


def test_new_never_overwrites(tmp_path):
    (tmp_path / "m.uav").write_text("mine")
    (tmp_path / "link.uav").symlink_to("gone")
    for name in ("m.uav", "link.uav", "."):
        result = run("new", name, cwd=tmp_path)
        assert (result.returncode, result.stdout) == (2, "")
        assert "exists already" in result.stderr
    assert (tmp_path / "m.uav").read_text() == "mine"
    assert not (tmp_path / "gone").exists()


def test_the_server_ends_silently_with_its_input():
    result = run("lsp", "--stdio", input="")
    assert (result.returncode, result.stdout, result.stderr) == (1, "", "")


class Screen(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "no_colour", "coloured"),
    [(Screen, "", True), (Screen, "1", False), (io.StringIO, "", False)],
)
def test_colour_only_on_a_terminal(monkeypatch, stream, no_colour, coloured):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", no_colour)
    monkeypatch.setattr(sys, "stdout", out := stream())
    monkeypatch.setattr(sys, "stderr", err := stream())
    error = str(analyse(STARTER.replace("900 Wh", "900 kg"), file="m.uav").errors[0])
    terminal.show_mission(STARTER)
    terminal.say(error)
    for shown, text in ((out.getvalue(), STARTER), (err.getvalue(), error + "\n")):
        assert ESCAPES.sub("", shown) == text
        assert ("  battery 900" not in shown) is coloured


@pytest.mark.skipif(not shutil.which("nvim"), reason="Neovim is not installed")
def test_the_lines_for_neovim(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "language.md").read_text(encoding="utf-8")
    (tmp_path / "init.lua").write_text(re.search(r"```lua\n(.*?)```", manual, re.DOTALL)[1])
    line = 'customer "🚁é" at (1 km, 1 km) demand 1 kgg'
    (tmp_path / "m.uav").write_text(f"{line}\n{STARTER}", encoding="utf-8")
    (tmp_path / "drive.lua").write_text("""
        vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)
        local function ask(method, line, column)
          vim.api.nvim_win_set_cursor(0, { line, column })
          local params = vim.lsp.util.make_position_params(0, "utf-16")
          return select(2, next(vim.lsp.buf_request_sync(0, method, params, 60000))).result
        end
        io.write(vim.fn.json_encode({
          vim.diagnostic.get(0)[1].col,
          ask("textDocument/hover", 8, 10).contents.value,
          ask("textDocument/completion", 1, 99)[1].label,
        }))
    """)
    environment = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CACHE", "DATA", "STATE")}
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["nvim", "--headless", "-n", "-u", "init.lua", "m.uav", "+luafile drive.lua", "+qa!"],
        cwd=tmp_path,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=180,
        check=True,
    )
    column, hover, choice = json.loads(result.stdout)
    assert column == line.encode().index(b"kgg")
    assert "Farm: 3 kg, 3.61 km from the base" in hover
    assert choice == "kg"
