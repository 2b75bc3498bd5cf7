"""The plots as SVG elements for a page, each drawn for a wide and for a narrow screen."""

import io
import warnings
from collections.abc import Callable
from xml.etree import ElementTree

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srflp.report import canvas
from srflp.report.layouts import AXIS_HEIGHT, picture_of
from srflp.result import Result

_WIDTHS = {"wide": 600.0, "narrow": 270.0}
_CHART_HEIGHT = 175.0
_EDGE = 8.0
_SCRIPT_HOOKS = ("sky-", "arcs-", "boxes-")


def row_svg(result: Result, description: str) -> Markup:
    """Return the picture of the rows."""

    def draw(figure: Figure, width: float) -> None:
        picture = picture_of(result, width - 2 * _EDGE)
        figure.set_figheight((picture.height + AXIS_HEIGHT) / 72)
        picture.draw(canvas.add_axes(figure, _EDGE, 0, width - 2 * _EDGE, picture.height))

    return _both_widths(draw, description)


def chart_svg(result: Result, plot: Callable[[Result, Axes], Axes], description: str) -> Markup:
    """Return one of the charts."""

    def draw(figure: Figure, _width: float) -> None:
        figure.set_layout_engine("constrained")
        plot(result, figure.add_subplot())

    return _both_widths(draw, description)


def _both_widths(draw: Callable[[Figure, float], None], description: str) -> Markup:
    elements = []
    for screen, width in _WIDTHS.items():
        text = io.StringIO()
        own_figure = canvas.own_figure(width, _CHART_HEIGHT, salt=screen + description)
        with own_figure as figure, warnings.catch_warnings():
            warnings.filterwarnings("ignore", canvas.MISSING_GLYPH)  # the browser sets the text
            draw(figure, width)
            figure.savefig(text, format="svg", transparent=True)
        svg = _for_a_page(text.getvalue())
        svg.attrib |= {"class": screen, "role": "img", "aria-label": description}
        elements.append(ElementTree.tostring(svg, encoding="unicode"))
    return Markup("\n".join(elements))


def _for_a_page(document: str) -> ElementTree.Element:
    """Strip what a page does not need or may not repeat: namespaces, metadata and group ids."""
    svg = ElementTree.fromstring(document)
    svg.attrib = {"viewBox": svg.attrib["viewBox"]}
    for element in svg.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        element.tail = None
    for group in svg.iter("g"):
        if (name := group.attrib.pop("id", "")).startswith(_SCRIPT_HOOKS):
            group.set("class", name.replace("-", " "))
    for metadata in svg.findall("metadata"):
        svg.remove(metadata)
    return svg
