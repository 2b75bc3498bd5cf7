"""What other programs need in order to show the workbook and the drawing well."""

import ezdxf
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
