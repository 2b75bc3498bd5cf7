"""The equations (a), which tie the anchors together: one of any three is the middle.

For i < j < k, allowed[i, j, k] has the bits 1, 2 and 4 set where i, j and k may be it.
"""

import numpy as np

from srflp.runtime.compiled import inline, kernel
from srflp.support.arrays import Array, Floats


@kernel
def project_on_triples(
    w: Floats,
    x: Floats,
    allowed: Array,
    steps: Floats,
    ease: Floats,
    kept: Floats,
    share: int,
    shares: int,
    stretch: float,
) -> None:
    """Project one share of the triples on (a) and on X <= 1, with barred entries at +1.

    Both halves of `kept` have a row for each triple in turn. The *caps* are the multipliers of
    X <= 1, which take up a heavy flow's cost at once. With a `stretch`, also take the ADMM's step
    X, W = W, 2 W - X, and let it go so many times as far from the `last` X and W + caps.
    """
    m, caps, last = len(w), kept[0], kept[1]
    for i in range(share, m, shares):
        row = np.uint64(len(caps) - (m - i) * (m - i - 1) * (m - i - 2) // 6)
        for j in range(i + 1, m):
            for signed in range(j + 1, m):
                k, bits = np.uint64(signed), allowed[i, j, signed]
                a, p = w[i, j, k] + caps[row, 0], steps[i] * ease[j, k]
                b, q = w[j, i, k] + caps[row, 1], steps[j] * ease[i, k]
                c, r = w[k, i, j] + caps[row, 2], steps[k] * ease[i, j]
                if bits != 7:
                    a, p = (a, p) if bits & 1 else (1.0, 0.0)
                    b, q = (b, q) if bits & 2 else (1.0, 0.0)
                    c, r = (c, r) if bits & 4 else (1.0, 0.0)
                move = _move(a, b, c, p, q, r)
                a, b, c = a + move * p, b + move * q, c + move * r
                caps[row, 0], a = max(a - 1, 0.0), min(a, 1.0)
                caps[row, 1], b = max(b - 1, 0.0), min(b, 1.0)
                caps[row, 2], c = max(c - 1, 0.0), min(c, 1.0)
                if stretch:
                    x[i, j, k], a = _step(x[i, j, k], a, last[row, 0] - caps[row, 0], stretch)
                    x[j, i, k], b = _step(x[j, i, k], b, last[row, 1] - caps[row, 1], stretch)
                    x[k, i, j], c = _step(x[k, i, j], c, last[row, 2] - caps[row, 2], stretch)
                    last[row, 0], last[row, 1] = a + caps[row, 0], b + caps[row, 1]
                    last[row, 2] = c + caps[row, 2]
                w[i, j, k], w[j, i, k], w[k, i, j] = a, b, c
                row += np.uint64(1)


@inline
def _step(x: float, w: float, last_w: float, stretch: float) -> tuple[float, float]:
    """Return the new X and W."""
    return w + (stretch - 1) * (w - x), 2 * w - x + (stretch - 1) * (2 * w - x - last_w)


@inline
def _move(a: float, b: float, c: float, p: float, q: float, r: float) -> float:
    """Return t for which min(a + t p, 1) + min(b + t q, 1) + min(c + t r, 1) = 1.

    That sum is the least of those with none, one or two terms capped, so t is their largest.
    Barred entries are 1 with a step of 0, which gives minus infinity.
    """
    one = max((-a - b) / (p + q), (-a - c) / (p + r), (-b - c) / (q + r))
    two = max((-1 - a) / p, (-1 - b) / q, (-1 - c) / r)
    return max((1 - a - b - c) / (p + q + r), one, two)


@kernel
def least_over_triples(rest: Floats, allowed: Array) -> float:
    """Return the least of R . X under (a) alone: each triple takes its cheapest middle."""
    m, total = len(rest), 0.0
    for i in range(m):
        part = 0.0  # partial sums keep the rounding error within m^2 ulps
        for j in range(i + 1, m):
            for k in range(j + 1, m):
                a, b, c, bits = rest[i, j, k], rest[j, i, k], rest[k, i, j], allowed[i, j, k]
                top = a if bits & 1 else -np.inf
                top = max(top, b) if bits & 2 else top
                top = max(top, c) if bits & 4 else top
                part += a + b + c - 2 * top
        total += part
    return total
