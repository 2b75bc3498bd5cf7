"""A hall from above, in plots and in the drawing."""

import ezdxf
import numpy as np
import pytest
from matplotlib.figure import Figure

import srflp
from srflp.presentation.scene import traffic_of
from srflp.report import plot_layout, save_plot


@pytest.fixture(scope="module")
def shop():
    return srflp.solve(srflp.read("two-aisles", max_moves=2))


def test_the_plot_is_to_scale_and_its_widths_are_the_traffic(shop):
    ax = plot_layout(shop, Figure(figsize=(8, 9)).add_subplot())
    across, up = np.diff(ax.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert across == pytest.approx(up)
    (lines,) = (own for own in ax.collections if own.get_gid() == "traffic-Proposed")
    flows = np.array([own.flow for own in traffic_of(shop.instance, shop.layout)])
    assert np.ptp(lines.get_linewidths() / flows) < 1e-9
    assert {"Fire door", "North", "Laser"} <= {text.get_text() for text in ax.texts}


def test_the_drawing_has_the_plan_at_its_true_place(shop, tmp_path):
    save_plot(shop, tmp_path / "plan.dxf")
    document = ezdxf.readfile(tmp_path / "plan.dxf")
    assert not document.audit().has_errors

    def middles(layer):
        lines = document.modelspace().query(f'LWPOLYLINE[layer=="{layer}"]')
        return [np.mean(line.get_points("xy"), axis=0) for line in lines]

    assert np.allclose(middles("PLAN"), shop.layout.xy)
    assert np.allclose(middles("OBSTACLES")[0], (18, 8))
    assert len(middles("TODAY")) == 30
    assert len(middles("FLOWS")) > 30
