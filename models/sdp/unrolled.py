"""The projection on one cut, written out for its size.

Loops over a clique's pairs are so short that most of their time goes to counting. This
emits straight code instead, with the members and signs in registers.
"""

from functools import reduce
from itertools import combinations
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_FLOAT, _INDEX = ir.DoubleType(), ir.IntType(64)
_FUSE = ["contract"]


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def project_on_cut(
    _: Any, block: Any, members: Any, signs: Any, weight: Any, c: Any, q: Any
) -> Any:
    """Take Hildreth's step for cut c, whose size q is a constant. With p = q (q - 1) / 2,

    move = max(((1 - q) / 2 - sum of t_i t_j X_ij) / p, -weight[c]),
    weight[c] += move,   X_ij += move t_i t_j.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = zip(signature.args[:4], values[:4], strict=True)
        arrays = [context.make_array(kind)(context, builder, value) for kind, value in kinds]
        _Cut(builder, arrays, values[4], q.literal_value).project()
        return context.get_dummy_value()

    return types.none(block, members, signs, weight, c, q), emit


class _Cut:
    """Writes the instructions for one cut. All arrays are contiguous."""

    def __init__(self, builder: Any, arrays: list[Any], c: Any, q: int) -> None:
        block, members, signs, weights = arrays
        self.b, self.q, b = builder, q, builder
        places = [b.add(b.mul(c, _INDEX(q)), _INDEX(a)) for a in range(q)]
        indices = [b.zext(b.load(b.gep(members.data, [at])), _INDEX) for at in places]
        rows = [b.gep(block.data, [b.mul(i, b.extract_value(block.shape, 1))]) for i in indices]
        self.entry = {(i, j): b.gep(rows[i], [indices[j]]) for i, j in combinations(range(q), 2)}
        self.t = [
            _FLOAT(1),
            *(b.sitofp(b.load(b.gep(signs.data, [at])), _FLOAT) for at in places[1:]),
        ]
        self.weight = b.gep(weights.data, [c])

    def project(self) -> None:
        b = self.b
        move = self._plus(
            _FLOAT(-1 / self.q), self._times(self._value(), _FLOAT(-1 / len(self.entry)))
        )
        floor = b.fneg(b.load(self.weight))
        move = b.select(b.fcmp_ordered(">", move, floor), move, floor)
        if self.q == 3:  # cheaper than a branch that is hard to foresee
            self._add(move)
        else:
            with b.if_then(b.fcmp_ordered("!=", move, _FLOAT(0))):
                self._add(move)

    def _value(self) -> Any:
        """Sum row by row, the short rows first, so that the additions overlap."""
        rows = []
        for i in reversed(range(self.q - 1)):
            terms = [
                self._times(self.t[j], self.b.load(self.entry[i, j])) for j in range(i + 1, self.q)
            ]
            rows.append(self._times(self.t[i], reduce(self._plus, terms)))
        return reduce(self._plus, rows)

    def _add(self, move: Any) -> None:
        changes = [self._times(self._times(move, self.t[i]), self.t[j]) for i, j in self.entry]
        for address, change in zip(
            [self.weight, *self.entry.values()], [move, *changes], strict=True
        ):
            self.b.store(self._plus(self.b.load(address), change), address)

    def _plus(self, x: Any, y: Any) -> Any:
        return self.b.fadd(x, y, flags=_FUSE)

    def _times(self, x: Any, y: Any) -> Any:
        return self.b.fmul(x, y, flags=_FUSE)
