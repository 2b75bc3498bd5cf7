"""Pictures of a result or a bench, and a report to send on.

matplotlib and jinja2 load only when one of the functions is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
DRAWING_SUFFIXES = (*PLOT_SUFFIXES, ".dxf")

_MODULES = {
    "plot_flow_across": "charts",
    "plot_layout": "layouts",
    "plot_performance_profile": "comparison",
    "plot_plans": "charts",
    "plot_progress": "charts",
    "plot_time_to_target": "comparison",
    "render_report": "page",
    "save_comparison": "comparison",
    "save_plot": "sheet",
    "write_report": "page",
}

__all__ = [
    "plot_flow_across",
    "plot_layout",
    "plot_performance_profile",
    "plot_plans",
    "plot_progress",
    "plot_time_to_target",
    "render_report",
    "save_comparison",
    "save_plot",
    "write_report",
]

if TYPE_CHECKING:
    from srflp.report.charts import plot_flow_across, plot_plans, plot_progress
    from srflp.report.comparison import (
        plot_performance_profile,
        plot_time_to_target,
        save_comparison,
    )
    from srflp.report.layouts import plot_layout
    from srflp.report.page import render_report, write_report
    from srflp.report.sheet import save_plot
else:

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__():
        return __all__
