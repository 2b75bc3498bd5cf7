"""`auto`."""
from srflp import steps
def run_auto(run, options):
    if run.instance.num_facilities <= 22 and not run.instance.separations:
        return steps.run_dp(run, options)
    with steps.searching(run, options) as search:
        steps.warm_up(run, search, options)
