"""The linear projections of an iteration in one call, for a node that has one thread.

Small nodes would otherwise spend their time in Python, and could not work side by side.
"""

from srflp.models.sdp.cuts.families import Families, project_on_cuts
from srflp.models.sdp.linear import Linear, project_on_linear
from srflp.models.sdp.triples import project_on_triples
from srflp.runtime.compiled import kernel
from srflp.support.arrays import Array, Floats


@kernel
def iterate(
    w: Floats,
    x: Floats,
    families: Families,
    allowed: Array,
    steps: Floats,
    ease: Floats,
    kept: Floats,
    linear: Linear,
    prices: Floats,
    count: int,
) -> None:
    """Do what `Admm._iterate` does without constraint (b), so many times."""
    zero, one = count - count, count // count  # not literals, which would compile each part anew
    for half in range(2 * count):
        backwards = half % 2 == 1
        project_on_cuts(w, families, ease, zero, len(w), backwards)
        if not backwards:
            project_on_linear(w, linear, steps, ease, prices)
        project_on_triples(w, x, allowed, steps, ease, kept, zero, one, 1.0 * backwards)
        if not backwards:
            project_on_linear(w, linear, steps, ease, prices)
