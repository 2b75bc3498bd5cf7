"""Constraint (b): the projection of each anchor's block on the semidefinite cone.

With B = Q diag(v) Q^T the block less its last Z, the new Z is Q diag(max(-v, 0)) Q^T.
B changes little from one iteration to the next, so Z mostly follows its derivative,

    dZ = Q (G * (Q^T dB Q)) Q^T,   G_ij = -(max(-v_i, 0) + max(-v_j, 0)) / (|v_i| + |v_j|).

G is 0 between positive eigenvalues. So with P the columns of Q for the negative ones, dZ is
S + S^T for S = Q (H * (Q^T dB P)) P^T, where H is G, halved between negative eigenvalues.
That takes four thin products in float32 in place of an eigendecomposition. Where a pair has
less ease than 1, W takes only that share of a change in Z, which makes it a proximal step.
"""

import numpy as np

from srflp.runtime.compiled import kernel
from srflp.support.arrays import Array, Floats


class Cone:
    """The multipliers Z, times the steps. After an exact projection, Z = factor factor^T."""

    def __init__(self, factor: Floats, ease: Floats) -> None:
        self.factor, self._ease = factor, ease
        self._z, self._block = factor @ factor.mT, np.zeros(factor.shape)
        self._derivatives: dict[int, tuple[Array, Array]] = {}  # Q and H, by the first anchor

    def scale(self, factors: Floats) -> None:
        """Multiply each anchor's Z. The next projection has to be exact."""
        self.factor *= np.sqrt(factors)[:, None, None]
        self._z *= factors[:, None, None]

    def project(self, w: Floats, anchors: slice, exact: bool, stretch: float = 1.0) -> None:
        """Exchange the Z in some blocks of W for the one that makes them semidefinite.

        Unless that is exact, Z may be stretched at once, while W catches up at the ADMM's step.
        """
        w, z, block = w[anchors], self._z[anchors], self._block[anchors]
        change = np.empty(w.shape, np.float32)
        _take_out(w, z, block, change, stretch)
        if exact:
            v = self._decompose(anchors)
            _replace(w, z, v @ v.mT, self._ease)
        else:
            q, gain = self._derivatives[anchors.start]
            p = q[:, :, : gain.shape[2]]
            np.matmul(q @ (gain * (q.mT @ (change @ p))), p.mT, out=change)
            _put_in(w, z, change, self._ease, anchors.start, stretch)

    def _decompose(self, anchors: slice) -> Floats:
        """Return the columns of the new factor that are not 0."""
        values, vectors = np.linalg.eigh(self._block[anchors], "U")
        rank = int((values < 0).sum(axis=1).max())
        lack, size = np.maximum(-values[:, None, :rank], 0), abs(values)[:, :, None] + 1e-30
        gain = np.where(values[:, :, None] < 0, -0.5 * (lack > 0), -lack / (lack + size))
        self._derivatives[anchors.start] = vectors.astype(np.float32), gain.astype(np.float32)
        v, own = vectors[:, :, :rank] * np.sqrt(lack), np.arange(len(values))
        v[own, anchors.start + own] = 0
        self.factor[anchors, :, :rank], self.factor[anchors, :, rank:] = v, 0
        return np.asarray(v)


@kernel
def _take_out(w: Floats, z: Floats, block: Floats, change: Array, stretch: float) -> None:
    """Set all of the change in B = I + W - Z since the last call, and follow it in `block`."""
    m = w.shape[1]
    for k in range(len(w)):
        for i in range(m):
            move = change[k, i, i] = 1 - z[k, i, i] - block[k, i, i]
            block[k, i, i] += stretch * move
            for signed in range(i + 1, m):
                j = np.uint64(signed)
                move = change[k, i, j] = w[k, i, j] - z[k, i, j] - block[k, i, j]
                block[k, i, j] += stretch * move
        for i in range(m):
            for h in range(i):
                change[k, i, h] = change[k, h, i]


@kernel
def _put_in(w: Floats, z: Floats, half: Array, ease: Floats, first: int, stretch: float) -> None:
    """Add S + S^T to the upper triangles, but for each anchor's own row and column."""
    m = w.shape[1]
    for k in range(len(w)):
        for i in range(m):
            half[k, i, first + k] = half[k, first + k, i] = 0
        for i in range(m):
            for h in range(i + 1):
                half[k, h, i] += half[k, i, h]
        for i in range(m):
            z[k, i, i] += stretch * half[k, i, i]
            for signed in range(i + 1, m):
                j = np.uint64(signed)
                w[k, i, j] += half[k, i, j] * ease[i, j]
                z[k, i, j] += stretch * half[k, i, j]


@kernel
def _replace(w: Floats, z: Floats, new: Floats, ease: Floats) -> None:
    """Exchange Z for a new one in the upper triangles."""
    for k in range(len(w)):
        for i in range(w.shape[1]):
            z[k, i, i] = new[k, i, i]
            for j in range(i + 1, w.shape[1]):
                w[k, i, j] += (new[k, i, j] - z[k, i, j]) * ease[i, j]
                z[k, i, j] = new[k, i, j]
