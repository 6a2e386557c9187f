"""The parts of every terminal view. Users' names and messages stay plain text."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.segment import Segment
from rich.table import Column, Table
from rich.text import Text

from uavdsl.errors import printable, printable_lines

_PLAIN_WIDTH = 100


def plain(text: str, style: str = "") -> Text:
    """Rich reads no markup in it."""
    return Text(printable(text), style=style)


def plain_lines(text: str, style: str = "") -> Text:
    return Text(printable_lines(text), style=style)


def table(*columns: str, left: Sequence[str]) -> Table:
    """Columns are aligned to the right, as figures are, unless named in `left`."""
    return Table(
        *(
            Column(title, justify="left" if title in left else "right", overflow="fold")
            for title in columns
        ),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        collapse_padding=True,
        header_style="",
        border_style="dim",
    )


@dataclass(frozen=True)
class LongTable:
    """Looks like `table`. Where no cell must be folded it spares Rich's slow layout of each."""

    columns: Sequence[str]
    left: Sequence[str]
    rows: Sequence[Sequence[str]]
    first_style: str

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        lines = [self.columns, *([printable(cell) for cell in row] for row in self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
        width = sum(widths) + 2 * len(widths)
        if width > options.max_width:
            folded = table(*self.columns, left=self.left)
            for first, *others in self.rows:
                folded.add_row(plain(first, self.first_style), *map(plain, others))
            yield folded
            return
        heading, *body = (self._aligned(line, widths) for line in lines)
        yield Segment("".join(heading) + "\n")
        yield Segment(("-" if options.ascii_only else "─") * width, console.get_style("dim"))
        yield Segment.line()
        style = console.get_style(self.first_style)
        for first, *others in body:
            yield Segment(first, style)
            yield Segment("".join(others) + "\n")

    def _aligned(self, cells: Sequence[str], widths: Sequence[int]) -> list[str]:
        aligned = []
        for title, cell, width in zip(self.columns, cells, widths, strict=True):
            gap = " " * (width - cell_len(cell))
            aligned.append(f" {cell}{gap} " if title in self.left else f" {gap}{cell} ")
        return aligned


def to_text(view: RenderableType, encoding: str | None = None) -> str:
    """With no colour, and with rules that the encoding can draw."""
    encoding = encoding or "utf-8"
    file = io.TextIOWrapper(io.BytesIO(), encoding, errors="backslashreplace")
    Console(file=file, width=_PLAIN_WIDTH, color_system=None, force_jupyter=False).print(view)
    file.seek(0)
    return "\n".join(line.rstrip() for line in file)
