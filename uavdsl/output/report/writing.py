"""The files of a report: checked before any work, and written after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from uavdsl.cancelling import checkpoint
from uavdsl.errors import InputError
from uavdsl.files import check_writable, write_text
from uavdsl.mission import Mission
from uavdsl.output.report.allowance import Allowance
from uavdsl.plans import Plan
from uavdsl.plans.figures import counted

if TYPE_CHECKING:
    from uavdsl.verifier.breach import Breach

_FORMATS = ("svg", "pdf", "png")


@dataclass(frozen=True)
class Written:
    breaches: Sequence["Breach"]
    page: Path | None
    figures: Sequence[Path]

    def __str__(self) -> str:
        parts = [str(self.page)] if self.page else []
        if self.figures:
            parts.append(f"{counted(len(self.figures), 'figure')} in {self.figures[0].parent}")
        return f"wrote {' and '.join(parts) or 'nothing'}"


class ReportFiles:
    def __init__(self, page: Path | None, folder: Path | None, formats: Sequence[str] | None):
        named = [kind.strip().lower() for text in formats or () for kind in text.split(",")]
        if named and folder is None:
            raise InputError("--figure-format needs --figures DIR")
        for kind in named:
            if kind not in _FORMATS:
                raise InputError(f"unknown figure format {kind!r}; choose from svg, pdf, png")
        self.page = page
        self.formats = tuple(dict.fromkeys(named or _FORMATS[:1])) if folder else ()
        self._folder = folder
        self._inputs: Sequence[Path] = ()
        self._mission_text: str | None = None

    def prepare(self, mission_path: Path, inputs: Sequence[Path]) -> list[Path]:
        """The paths to check. The mission's text is read now: it may be edited during a search."""
        from uavdsl.language.text import read_text

        self._inputs = inputs
        if self.page and mission_path.is_file():  # A pipe cannot be read twice.
            self._mission_text = read_text(mission_path)
        if (
            self.page
            and self._folder
            and self._folder.resolve().is_relative_to(self.page.resolve())
        ):
            raise InputError(f"cannot write {self.page}: the figures need it as a folder")
        return [*filter(None, [self.page]), *self._paths("map")]

    def write(self, mission: Mission, plan: Plan, allowance: Allowance | None = None) -> Written:
        """The `allowance` is as for `Briefing`."""
        from uavdsl.output.charts.style import save_figure
        from uavdsl.output.report.briefing import Briefing
        from uavdsl.output.report.page import Charts, report_page

        briefing = Briefing(mission, plan, allowance)
        if self.page:
            write_text(self.page, report_page(briefing, self._mission_text))
        figures = []
        if self._folder:
            with briefing.allowance.attempt("files of charts"):
                for chart in Charts(briefing).all():
                    checkpoint()
                    figure = chart.draw()
                    for path in self._paths(chart.name):
                        check_writable(path, [*self._inputs, *filter(None, [self.page])])
                        save_figure(figure, path)
                        figures.append(path)
        return Written(briefing.breaches, self.page, figures)

    def _paths(self, name: str) -> list[Path]:
        return [self._folder / f"{name}.{kind}" for kind in self.formats if self._folder]
