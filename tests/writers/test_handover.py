"""What other programs need in order to show the workbook and the drawing well."""

import ezdxf
import numpy as np
import openpyxl
import pytest
from ezdxf import bbox

import srflp
from srflp.report import save_plot
from srflp.writers import write_result


@pytest.fixture(scope="module")
def result():
    return srflp.solve(srflp.read("shop", max_moves=2), plans="moves")


def test_the_drawing_states_its_extents(result, tmp_path):
    save_plot(result, tmp_path / "plan.dxf")
    document = ezdxf.readfile(tmp_path / "plan.dxf")
    low, high = document.header["$EXTMIN"], document.header["$EXTMAX"]
    drawn = bbox.extents(document.modelspace())
    assert (*low[:2], *high[:2]) == pytest.approx((*drawn.extmin.vec2, *drawn.extmax.vec2), abs=1)


def test_the_charts_titles_do_not_lie_over_its_axes(result, tmp_path):
    write_result(result, tmp_path / "plan.xlsx")
    [chart] = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plans"]._charts
    assert (chart.x_axis.title.overlay, chart.y_axis.title.overlay) == (False, False)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """B and C change places, and A goes from the wall to 1.5 m before a column."""
    folder = tmp_path_factory.mktemp("project")
    (folder / "flows.csv").write_text("From,To,Trips 2027,Trips 2029\nA,B,4,1\nB,C,1,2\nA,C,0,3")
    (folder / "survey.csv").write_text(
        "Machine,Start (m),Length (m),Depth (cm),Move cost,Fixed\n"
        "A,0,2,150,100,\nB,10,3,420,200,\nC,13,3,,300,\nColumn,8,0.5,50,,yes"
    )
    (folder / "rules.toml").write_text('depth = 4\n[units]\nlength = "m"\ncurrency = "EUR"')
    files = {
        key: folder / name
        for key, name in (
            ("lengths", "survey.csv"),
            ("today", "survey.csv"),
            ("rules", "rules.toml"),
        )
    }
    plant = srflp.read(folder / "flows.csv", scenario=["2027", "2029"], title="=Hall 2", **files)
    return srflp.evaluate(plant, srflp.Layout.from_positions(plant, [5.5, 14.5, 11.5, 8.25]))


def test_the_riggers_drawing(project, tmp_path):
    save_plot(project, tmp_path / "plan.dxf")
    space = ezdxf.readfile(tmp_path / "plan.dxf").modelspace()
    outlines = [np.array(list(own.vertices())) for own in space.query("LWPOLYLINE[layer=='PLAN']")]
    assert sorted(np.ptp(points[:, 1]) for points in outlines) == pytest.approx([0.5, 1.5, 4, 4.2])
    arrows = [
        list(own.vertices()) for own in space.query("LWPOLYLINE[layer=='MOVES']") if not own.closed
    ]
    assert sorted((way[0][0], way[-1][0]) for way in arrows) == [
        (1, 5.5),
        (11.5, 14.5),
        (14.5, 11.5),
    ]
    measured = {own.dxf.text: own.get_measurement() for own in space.query("DIMENSION")}
    assert measured == pytest.approx({"1.5 m": 1.5, "4.5 m": 4.5})
    texts = [own.dxf.text for own in space.query("TEXT")]
    assert {"=Hall 2", "1. Move A to centre 5.5 m", "2. Park C", "1", "2", "3", "4"} <= set(texts)


def test_the_workbook_leads_with_the_saving_and_has_steps_and_scenarios(project, tmp_path):
    write_result(project, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    overview = list(book["Overview"].values)
    assert (overview[0][0], overview[1][0][:12]) == ("=Hall 2", "Saves 15 m (")
    assert ("Moves", 3, " of 3 facilities") in overview
    assert [line[2] for line in book["Steps"].values][2:4] == ["Park C", "Move B to centre 14.5 m"]
    assert [line[:4] for line in book["Scenarios"].values][1:] == [
        ("2027", 1, 45, 39),
        ("2029", 1, 57, 33),
    ]


def test_depths_that_only_size_the_drawing_change_no_format(project):
    plant = project.instance.replace(scenarios=())
    assert plant.depths == (1.5, 4.2, None, 0.5)
    assert plant == plant.replace(depths=None)
    assert srflp.evaluate(plant, project.layout).format == 3
