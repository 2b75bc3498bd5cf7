"""The iteration's step sizes. Any positive ones give valid bounds; good ones give them soon.

Entry X[k, i, j] has the step size of its anchor k, times the *ease* of its pair. Two facilities
that heavy flows hold together, directly or through others, need large multipliers, and so short
steps. The effective resistance between them, with flows as conductances, measures that.
"""

import math

import numpy as np

from srflp.support.arrays import Floats

STEP = 1.8  # over the costs' root mean square is the step size
_EVEN = 0.5  # if no pair has less ease, all get 1, which makes the projections on cuts cheaper


def step_sizes(lengths: Floats, flows: Floats, n: int) -> tuple[Floats, Floats]:
    """Return the anchors' step sizes, and the pairs' ease. After n come the wall and the spacer."""
    ease = _ease(abs(flows))
    flows = flows * ease
    # Long facilities have large costs in their blocks, which converge best in small steps.
    relative = np.where(lengths > 0, lengths / lengths[:n].mean(), 1)
    shape = np.clip(relative, 0.05, 20) ** -0.5
    # Only the differences among a triple's three costs matter.
    few = slice(None, None, 1 + len(flows) // 100)
    c = flows[few, few] * (lengths * shape)[few, None, None] / 2
    c *= ~np.eye(len(c), dtype=bool)[:, :, None] & ~np.eye(len(c), dtype=bool)[:, None, :]
    spread = c - (c + c.transpose(1, 0, 2) + c.transpose(1, 2, 0)) / 3
    size = math.sqrt(np.mean(spread**2)) or abs(flows).max() * lengths.max() / 2 or 1.0
    if len(lengths) > n and relative[-1] > 1:
        # A long spacer is in fractions, so its entries are stepped in units of length instead.
        shape[-1] = relative[-1] ** -2
        ease[-1] *= shape[-1]
        ease[:, -1] *= shape[-1]
    return shape * (STEP / size), ease


def _ease(flows: Floats) -> Floats:
    if not flows.any():
        return np.ones(flows.shape)
    # A faint flow between all keeps unconnected groups at a finite resistance.
    links = flows / np.median(flows[flows > 0]) + 0.01 / len(flows)
    inverse = np.linalg.pinv(np.diag(links.sum(axis=1)) - links, hermitian=True)
    resistance = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse
    ease: Floats = np.clip(resistance / (np.quantile(resistance, 0.75) or 1), 1e-12, 1)
    return np.ones(ease.shape) if (ease + np.eye(len(ease))).min() > _EVEN else ease
