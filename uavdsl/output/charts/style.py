"""The look of every chart, and the ways out: SVG inside a page, or an SVG, PDF or PNG file.

with new_figure(6.4, 3.6) as figure:
    figure.subplots().plot(x, y, color=colour(0), label=plain(name))
save_figure(figure, "chart.pdf")
"""

import hashlib
import html
import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from uavdsl.errors import InputError, printable
from uavdsl.files import AnyPath, write_bytes

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY = "#E69F00", "#56B4E9"
INK, GREY, RULE = "#1B2430", "#5C6773", "#DDE2E8"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES = ("-", "--", "-.", ":")

_METADATA: dict[str, dict[str, None]] = {  # No dates, so that one plan always gives one file.
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}
_STYLE: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8.5,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "savefig.dpi": 200,
    "svg.fonttype": "none",  # Text stays text, and the viewer finds a font for any script.
    "svg.hashsalt": "uavdsl",
    "text.color": INK,
    "text.parse_math": False,  # So a logarithmic axis needs a formatter of plain numbers.
    "xtick.color": GREY,
    "xtick.labelsize": 8,
    "ytick.color": GREY,
    "ytick.labelsize": 8,
}
_SETTINGS_LOCK = threading.RLock()
_ID = re.compile(r' id="([^"]*)"')
_BEFORE_AN_ID = re.compile(r' id="|href="#|url\(#')
_NO_ROTATION = re.compile(r' transform="rotate\(-?0 [^)]*\)"')
_FINE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def plain(text: str, longest: int = 40) -> str:
    """A user's text as a label: no control characters, and cut in the middle if it is long."""
    text = printable(text)
    if len(text) <= longest:
        return text
    tail = (longest - 1) // 2
    return f"{text[: longest - 1 - tail]}…{text[-tail:]}"


@contextmanager
def new_figure(width: float, height: float, *, constrained: bool = True) -> Iterator[Figure]:
    """A figure of that many inches. Draw inside the block, where the style holds."""
    with _styled():
        figure = Figure((width, height), layout="constrained" if constrained else None)
        FigureCanvasAgg(figure)
        yield figure


def inline_svg(figure: Figure, description: str = "") -> str:
    """An `<svg>` element whose ids and styles leave the rest of a page alone."""
    svg = _rendered(figure, "svg").decode()
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], count=1, flags=re.DOTALL)
    prefix = "c" + hashlib.sha256((description + svg).encode()).hexdigest()[:8]
    used = set(re.findall(r'(?:href="|url\()#([\w-]+)', svg))

    def tidied(match: re.Match[str]) -> str:
        tag = " ".join(match[0].split())
        if "#" in tag or ' id="' in tag:
            tag = _ID.sub(lambda own: own[0] if own[1] in used else "", tag)
            tag = _BEFORE_AN_ID.sub(rf"\g<0>{prefix}", tag)
        tag = _NO_ROTATION.sub("", tag)
        return tag if "scale(" in tag or "matrix(" in tag else _FINE_DIGITS.sub("", tag)

    svg = re.sub(r">\n\s*<", "><", re.sub(r"<[^>]*>", tidied, svg))
    root = f'<svg role="img" aria-label="{html.escape(description)}" stroke-linejoin="round"'
    return root + svg.removeprefix("<svg").rstrip()


def figure_format(path: AnyPath) -> str:
    """The format that the name of a file asks for."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"cannot write {path}: the name of a chart ends in .svg, .pdf or .png")
    return kind


def save_figure(figure: Figure, path: AnyPath) -> None:
    write_bytes(path, _rendered(figure, figure_format(path)))


def _rendered(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    with _styled():
        if kind != "svg":
            _add_fallback_fonts(figure)
        figure.savefig(content, format=kind, metadata=_METADATA[kind])
    return content.getvalue()


@contextmanager
def _styled() -> Iterator[None]:
    """Matplotlib's settings are global: these hold for a moment, and then the user's return."""
    with _SETTINGS_LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not")
        yield


def _add_fallback_fonts(figure: Figure) -> None:
    """PDF and PNG draw their own text, so a name in another script needs an installed font."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    usual = font_manager.findfont("DejaVu Sans")
    missing = _lacking(usual, {letter for text in texts for letter in text.get_text()})
    families = []
    fonts = font_manager.fontManager.ttflist
    for font in sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name, font.fname)):
        if not missing:
            break
        # Last Resort has a placeholder for every character.
        if font.style == "normal" and not font.name.startswith("Last Resort"):
            still_missing = _lacking(font.fname, missing)
            if still_missing != missing:
                families.append(font.name)
                missing = still_missing
    for text in texts if families else ():
        text.set_fontfamily(["DejaVu Sans", *families])


def _lacking(font_file: str, letters: set[str]) -> set[str]:
    try:
        font = FT2Font(font_file)
    except (OSError, RuntimeError):  # Matplotlib's list of fonts may be out of date.
        return letters
    if not font.scalable:
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
