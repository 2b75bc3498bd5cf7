"""The plots, checked by their geometry and not by pixels."""

import subprocess
import sys
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

from srflp import InputError, InputWarning, Instance, Progress, Rule
from srflp.report import canvas, plot_flow_across, plot_layout, plot_progress, save_plot
from srflp.support.text import printable
from tests.report.results import (
    AWKWARD_NAMES,
    in_a_hall,
    infeasible,
    long_chain,
    random_plant,
    result_for,
    three_machines,
)


@pytest.fixture
def ax():
    """Axes of a usual size."""
    return Figure(figsize=(10, 5)).add_subplot()


def part(ax, gid):
    return next(collection for collection in ax.collections if collection.get_gid() == gid)


def test_importing_loads_no_heavy_library():
    """The command line can import the package for its suffixes and its terminal."""
    code = "import sys, srflp.report.terminal; print({'matplotlib', 'jinja2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_boxes_and_arcs_are_to_scale(ax):
    """Both rows have their true edges, and the arcs join centres, the strongest thickest."""
    plot_layout(result_for(three_machines(clearance=1), [0, 2, 1], [1, 0, 2]), ax)

    def spans(gid):
        return [tuple(path.get_extents().intervalx) for path in part(ax, gid).get_paths()]

    assert spans("boxes-Today") == [(0, 2), (3, 7), (8, 10)]
    assert spans("boxes-Proposed") == [(0, 4), (5, 7), (8, 10)]
    assert spans("arcs-Proposed") == [(2, 6), (6, 9)]
    assert np.greater(*part(ax, "arcs-Proposed").get_linewidths())


@pytest.mark.parametrize(("n", "all_named"), [(5, True), (30, True), (60, True), (1000, False)])
@pytest.mark.parametrize("stem", ["M", "Horizontal machining centre with pallet changer M"])
def test_names_neither_collide_nor_leave_the_axes(n, all_named, stem, ax):
    """Long names stay distinct too, and the picture says when it leaves names out."""
    plot_layout(result_for(random_plant(n, [f"{stem}{k}" for k in range(n)])), ax)
    names = [text for text in ax.texts if "M" in text.get_text()]
    assert (len({text.get_text() for text in names}) == n) == all_named
    assert any(f"of {n:,} facilities" in text.get_text() for text in ax.texts) != all_named
    frame = ax.bbox.padded(2)
    assert all(frame.contains(*xy) for t in names for xy in t.get_window_extent().corners())
    for left, right in pairwise(sorted(names, key=lambda text: text.get_position()[::-1])):
        if (angle := left.get_rotation()) and right.get_rotation():
            (a, _), (b, _) = ax.transData.transform([left.get_position(), right.get_position()])
            assert (b - a) * np.sin(np.radians(angle)) > left.get_size() * ax.figure.dpi / 72
        else:
            assert not left.get_window_extent().overlaps(right.get_window_extent())


def test_the_area_under_the_flow_across_is_the_cost(ax):
    """This holds for both layouts, empty space included."""
    instance = random_plant(6, rules=[Rule.separation(0, 1, 30)])
    result = result_for(instance, start=[3, 1, 5, 0, 2, 4])
    lines = plot_flow_across(result, ax).lines
    areas = [np.diff(line.get_xdata()) @ line.get_ydata()[:-1] for line in lines]
    assert areas == pytest.approx([result.start_cost, result.cost])


def test_progress_runs_to_the_end_of_the_run(ax):
    """Each line starts when its value is first known."""
    history = (Progress("search", 0.5, 30, None), Progress("bound", 1, 17, 4))
    cost, bound = plot_progress(result_for(three_machines(), history=history), ax).lines
    assert cost.get_xydata().tolist() == [[0.5, 30], [1, 17], [2, 17]]
    assert bound.get_xydata().tolist() == [[1, 4], [2, 8.5]]


@pytest.mark.parametrize("plot", [plot_layout, plot_flow_across, plot_progress])
def test_without_a_layout_a_plot_says_so(plot, ax):
    """It draws a sentence and no axes."""
    assert "layout" in plot(infeasible(), ax).texts[0].get_text()
    assert not ax.axison


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "signature", "result"),
    [
        ("one.PNG", b"\x89PNG", result_for(Instance([1], [[0]]), start=[0], runtime=0)),
        ("huge.pdf", b"%PDF", result_for(Instance([1e-9, 1e50], [[0, 1e50], [0, 0]]))),
        ("none.svg", b"<?xml", infeasible()),
    ],
)
def test_each_format_is_written_for_odd_results(name, signature, result, tmp_path):
    """The suffix chooses the format, and nothing warns."""
    save_plot(result, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(signature)


def test_another_suffix_is_refused(tmp_path):
    """No file is left behind."""
    with pytest.raises(InputError, match=r"row\.jpg: .* \.png, \.svg, \.pdf or \.dxf"):
        save_plot(result_for(three_machines()), tmp_path / "row.jpg")
    assert not list(tmp_path.iterdir())


def test_names_stay_text_in_a_plot(tmp_path):
    """Neither mathematics nor XML is read in names or in the title."""
    instance = random_plant(10, AWKWARD_NAMES, name="$\\bad$ & <b>")
    save_plot(result_for(instance), tmp_path / "row.svg")
    texts = set(ElementTree.parse(tmp_path / "row.svg").getroot().itertext())
    assert texts >= {instance.name, *map(printable, AWKWARD_NAMES)}


def test_letters_that_no_font_has_give_one_warning(tmp_path):
    """It names the way out."""
    result = result_for(random_plant(2, ["\U00013000\U00013001", "\U00012000"]))
    with pytest.warns(InputWarning, match=r"\.svg") as caught:
        save_plot(result, tmp_path / "row.png")
    assert len(caught) == 1


def test_walls_zones_and_tight_distances_are_to_scale(ax):
    """Today the crane is at its limit; in the other row it has room to spare."""
    plot_layout(result_for(in_a_hall(), [1, 0, 2], [0, 2, 1]), ax)

    def spans(gid):
        return [tuple(path.get_extents().intervalx) for path in part(ax, gid).get_paths()]

    assert spans("walls-Proposed") == [(0, 0), (12, 12)]
    assert spans("zones-Proposed") == [(7, 10)]
    assert spans("distances-Today") == [(7, 9)]
    assert spans("boxes-Proposed") == [(1, 3), (3, 7), (7, 9)]
    assert "distances-Proposed" not in [collection.get_gid() for collection in ax.collections]
    assert ax.get_xlim()[1] == 12


def test_the_picture_says_what_it_leaves_out_of_a_hall(ax):
    """A far wall would squeeze the row, and a bar for each zone would bury it."""
    rules = [Rule.zone(k, 0, 20) for k in range(15)]
    plot_layout(result_for(random_plant(15, rules=rules, hall_length=1e6)), ax)
    words = " ".join(text.get_text() for text in ax.texts)
    assert "The right wall, at 1,000,000, is out of the picture" in words
    assert "3 more such marks" in words
    assert "15: 0 to 20, broken" in words


def test_the_area_is_the_cost_with_backtracking_too(ax):
    result = result_for(in_a_hall(), [0, 2, 1])
    (line,) = plot_flow_across(result, ax).lines
    assert np.diff(line.get_xdata()) @ line.get_ydata()[:-1] == result.cost == 49


def test_a_large_sparse_sheet_needs_no_matrix_and_keeps_the_notes(tmp_path):
    save_plot(result_for(long_chain(3000), notes=("Mostly the bound's.",)), tmp_path / "row.svg")
    words = " ".join(ElementTree.parse(tmp_path / "row.svg").getroot().itertext())
    assert "Mostly the bound's." in words
    assert "strongest of 5,992 flows" in words


def test_the_units_on_an_axis_have_the_fonts_of_the_names(ax):
    canvas.style_axes(ax, "米")
    assert ax.xaxis.label.get_fontfamily() == canvas.font_families()
