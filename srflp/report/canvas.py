"""The colours, the type and the axes that all plots share. Sizes are in points."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from rich.cells import cell_len

from srflp.errors import expect
from srflp.presentation.figures import grouped
from srflp.problem.features import ON_ANY_FLOOR, require
from srflp.result import Result

INK, MUTED, HAIRLINE = "#1d2935", "#5d6b79", "#dde3e9"
COLOURS = {"Today": "#7f8b98", "Proposed": "#23639a"}
BOX_FILL, MOVED_FILL, KEPT = "#d9e6f2", "#f7dfb2", "#2f7d5b"
TEXT_SIZE, SMALL_SIZE, TITLE_SIZE = 9.0, 8.0, 10.5
LINE_SPACING = 1.25
MISSING_GLYPH = r"Glyph \d+ .* missing from|Matplotlib currently does not support"

_WIDE_COVERAGE_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
)


@cache
def font_families() -> list[str]:
    installed = set(fontManager.get_font_names())
    return ["DejaVu Sans", *(f for f in _WIDE_COVERAGE_FONTS if f in installed), "sans-serif"]


def write(ax: Axes, x: float, y: float, text: str, **style: Any) -> None:
    """Draw text as it is, never as mathematics or TeX."""
    style = {"size": TEXT_SIZE, "color": INK, "va": "baseline", **style}
    ax.text(x, y, text, parse_math=False, usetex=False, family=font_families(), **style)


def text_width(text: str, size: float) -> float:
    """Return the width of a line of text."""
    font = FontProperties(family=font_families(), size=size)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH)
        width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
    # A browser draws East Asian characters a full em wide, even if no font here has them.
    return max(float(width), size * (cell_len(text) - len(text)))


def wrapped(text: str, width: float, size: float) -> list[str]:
    """Break text at spaces. A word that is wider than `width` stays whole."""
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def shortened(text: str, width: float, size: float) -> str:
    """Cut out the middle of a long text, as similar names tend to differ at their ends."""
    short, keep = text, min(len(text), int(3 * width / size))
    while keep > 2 and (len(short) > keep + 1 or text_width(short, size) > width):
        keep -= 1
        short = f"{text[: keep - keep // 2].rstrip()}…{text[len(text) - keep // 2 :].lstrip()}"
    return short


def size_of(ax: Axes) -> tuple[float, float]:
    """Return the width and height of the axes."""
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale


def new_axes(width: float, height: float) -> Axes:
    """Return the axes of a new pyplot figure, which a notebook will show."""
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width / 72, height / 72), layout="constrained")[1]


@contextmanager
def own_figure(width: float, height: float, salt: str = "srflp") -> Iterator[Figure]:
    """Yield a figure that pyplot does not know and the user's settings do not change.

    In SVG its text stays text, and its ids depend only on the content and the `salt`.
    """
    settings = {"svg.fonttype": "none", "svg.hashsalt": salt, "pdf.fonttype": 42}
    with matplotlib.style.context(["default", settings]):
        yield Figure(figsize=(width / 72, height / 72))


def add_axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Add axes at a place measured from the figure's top left corner."""
    across, down = figure.get_size_inches() * 72
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )


def label_style() -> dict[str, Any]:
    """Return the look of an axis's label, which may hold the user's units."""
    return {"size": SMALL_SIZE, "color": MUTED, "parse_math": False, "family": font_families()}


def style_axes(ax: Axes, x_label: str) -> None:
    """Leave a quiet x axis and no frame."""
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(MUTED)
    ax.tick_params(which="both", colors=MUTED, labelsize=SMALL_SIZE, left=False)
    ax.set_xlabel(x_label, **label_style())
    for axis, bins in ((ax.xaxis, max(4, int(size_of(ax)[0] / 55))), (ax.yaxis, 6)):
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: grouped(value)))


def say_instead(ax: Axes, sentence: str) -> Axes:
    """Fill axes that have nothing to show with the reason."""
    ax.set_axis_off()
    lines = "\n".join(wrapped(sentence, size_of(ax)[0], TEXT_SIZE))
    write(ax, 0.5, 0.5, lines, ha="center", va="center", color=MUTED, transform=ax.transAxes)
    return ax


def check_result(result: Result) -> None:
    """Refuse anything else, such as a bare layout, which knows no names, lengths or flows."""
    expect(
        result,
        Result,
        "pass what solve returns; evaluate(instance, layout) gives one for a layout of yours",
    )
    require(ON_ANY_FLOOR, result.instance, "a plot")
