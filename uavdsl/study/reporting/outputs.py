"""Writes every output of a study into its folder."""

from uavdsl.files import write_text
from uavdsl.study.folder import LATEX, MARKDOWN, REPORT, Folder
from uavdsl.study.reporting.markup import latex, markdown
from uavdsl.study.reporting.spreadsheet import write_csv
from uavdsl.study.reporting.summary import Summary


def write_outputs(folder: Folder, summary: Summary) -> None:
    from uavdsl.study.reporting.page import page  # Matplotlib is slow to load.

    write_csv(folder, summary.rows)
    for name, render in ((MARKDOWN, markdown), (LATEX, latex), (REPORT, page)):
        write_text(folder.path / name, render(summary))
