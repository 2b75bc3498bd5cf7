def raise_cheap_bounds(run):
    run.raise_bound(0)
