"""The picture of a result's layouts: one or two rows with arcs, or else the plan."""

from matplotlib.axes import Axes

from srflp.presentation.findings import drawn_layouts
from srflp.presentation.scene import needs_a_plan
from srflp.report import canvas
from srflp.report.plan import PlanPicture
from srflp.report.row import RowPicture
from srflp.result import Result
from srflp.support.text import printable

AXIS_HEIGHT = 34.0


def plot_layout(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the layout to scale, under today's if there is one.

    One or two rows have their flows as arcs. A hall is seen from above, with its traffic.

    Parameters
    ----------
    result
        What `solve` returned.
    ax
        Where to draw; by default in a new figure. The names are fitted to its present size.

    Returns
    -------
    Axes
        The axes drawn in. Their x is the position along the row, or x on the plan.
    """
    canvas.check_result(result)
    if not drawn_layouts(result):
        return canvas.say_instead(ax or canvas.new_axes(500, 100), printable(result.summary()))
    if ax is None:
        picture = picture_of(result, 700)
        ax = canvas.new_axes(720, picture.height + AXIS_HEIGHT)
    else:
        picture = picture_of(result, *canvas.size_of(ax))
    picture.draw(ax)
    return ax


def picture_of(
    result: Result, width: float, height: float | None = None
) -> RowPicture | PlanPicture:
    """Return the picture, planned for a size in points."""
    return (PlanPicture if needs_a_plan(result.instance) else RowPicture)(result, width, height)
