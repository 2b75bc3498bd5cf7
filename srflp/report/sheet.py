"""All plots of a result on one sheet, saved to a file."""

import re
import warnings

from matplotlib.figure import Figure

from srflp.errors import InputWarning
from srflp.presentation.figures import Figures
from srflp.presentation.findings import drawn_layouts
from srflp.presentation.scene import needs_a_plan
from srflp.presentation.wording import (
    moves_sentence,
    parts_sentence,
    proof_sentence,
    saving_sentence,
)
from srflp.report import DRAWING_SUFFIXES, canvas
from srflp.report.charts import plot_flow_across, plot_plans, plot_progress
from srflp.report.layouts import AXIS_HEIGHT, picture_of
from srflp.result import Result
from srflp.support.atomic import PathLike, atomic_path
from srflp.support.preflight import check_suffix
from srflp.support.text import printable

_WIDTH, _MARGIN = 740.0, 24.0
_LINE_HEIGHT, _CHART_HEIGHT = 15.0, 165.0
_MOST_LINES = 12


def save_plot(result: Result, path: PathLike) -> None:
    """Save the row, the flow along the aisle and the run's progress as one picture.

    Parameters
    ----------
    result
        What `solve` returned.
    path
        A file name that ends in .png, .svg or .pdf; or in .dxf, for a drawing to scale.

    Raises
    ------
    InputError
        If the suffix is another, or the file cannot be written.
    """
    canvas.check_result(result)
    if (suffix := check_suffix(path, DRAWING_SUFFIXES)) == ".dxf":
        from srflp.report.drawing import save_drawing

        save_drawing(result, path)
        return
    with canvas.own_figure(_WIDTH + 2 * _MARGIN, 1) as figure:
        _compose(figure, result)
        with atomic_path(path) as scratch, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            figure.savefig(scratch, dpi=144)
    lacks_glyphs = any(re.match(canvas.MISSING_GLYPH, str(w.message)) for w in caught)
    if lacks_glyphs and suffix != ".svg":
        message = "no installed font has all letters of the names; an .svg file keeps them as text"
        warnings.warn(f"{path}: {message}", InputWarning, stacklevel=2)


def _compose(figure: Figure, result: Result) -> None:
    summary = _summary_lines(result)
    row = picture_of(result, _WIDTH) if drawn_layouts(result) else None
    charts = [
        *([] if needs_a_plan(result.instance) else [plot_flow_across]),
        *([plot_plans] if result.plans else [plot_progress] * bool(result.history)),
    ]
    heading_height = 24 + _LINE_HEIGHT * len(summary)
    row_top = _MARGIN + heading_height
    charts_top = row_top + (row.height + AXIS_HEIGHT + 14 if row else 0)
    height = charts_top + (_CHART_HEIGHT if row and charts else 0) + _MARGIN / 2
    figure.set_figheight(height / 72)

    ax = canvas.add_axes(figure, _MARGIN, _MARGIN, _WIDTH, heading_height)
    ax.set_axis_off()
    ax.set_ylim(heading_height, 0)
    title = canvas.shortened(printable(result.instance.name or "Layout"), 0.85 * _WIDTH, 15)
    canvas.write(ax, 0, 11, title, size=15, weight="bold")
    for k, line in enumerate(summary):
        canvas.write(ax, 0, 30 + k * _LINE_HEIGHT, line, size=canvas.TITLE_SIZE)
    if not row:
        return
    row.draw(canvas.add_axes(figure, _MARGIN, row_top, _WIDTH, row.height))
    if not charts:
        return
    # The layout engine sizes the charts around their labels, and leaves the axes above alone.
    share = _MARGIN / (_WIDTH + 2 * _MARGIN)
    area = (share, _MARGIN / 2 / height, 1 - 2 * share, _CHART_HEIGHT / height)
    figure.set_layout_engine("constrained", rect=area, wspace=0.06)
    for chart, cell in zip(charts, figure.subplots(1, len(charts), squeeze=False)[0], strict=True):
        chart(result, cell)


def _summary_lines(result: Result) -> list[str]:
    tellers = (saving_sentence, moves_sentence, parts_sentence, proof_sentence)
    facts = [tell(result, Figures.of(result.instance)) for tell in tellers]
    sentences = map(printable, filter(None, [*facts, *result.notes]))
    lines = [line for s in sentences for line in canvas.wrapped(s, _WIDTH, canvas.TITLE_SIZE)]
    return [*lines[:_MOST_LINES], "…"] if len(lines) > _MOST_LINES else lines
