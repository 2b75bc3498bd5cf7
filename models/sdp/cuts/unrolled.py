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
    _: Any, block: Any, members: Any, signs: Any, weight: Any, ease: Any, c: Any, q: Any
) -> Any:
    """Take Hildreth's step for cut c, whose size q is a constant. With p the sum of ease_ij,

    move = max(((1 - q) / 2 - sum of t_i t_j X_ij) / p, -weight[c]),
    weight[c] += move,   X_ij += move t_i t_j ease_ij.

    An ease of None is 1 for all pairs.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = zip(signature.args[:5], values[:5], strict=True)
        arrays = [
            None if kind == types.none else context.make_array(kind)(context, builder, value)
            for kind, value in kinds
        ]
        _Cut(builder, arrays, values[5], q.literal_value).project()
        return context.get_dummy_value()

    return types.none(block, members, signs, weight, ease, c, q), emit


class _Cut:
    """Writes the instructions for one cut. All arrays are contiguous."""

    def __init__(self, builder: Any, arrays: list[Any], c: Any, q: int) -> None:
        self.builder, self.q = builder, q
        block, members, signs, weights, ease = arrays
        index = [builder.zext(member, _INDEX) for member in self._row(members, c)]
        self.x = self._addresses(block, index)
        self.ease = dict.fromkeys(self.x, _FLOAT(1))  # which the optimiser folds away
        if ease is not None:
            self.ease = {
                pair: builder.load(at) for pair, at in self._addresses(ease, index).items()
            }
        self.t = [_FLOAT(1), *(builder.sitofp(sign, _FLOAT) for sign in self._row(signs, c)[1:])]
        self.weight = builder.gep(weights.data, [c])

    def project(self) -> None:
        builder = self.builder
        share = builder.fdiv(_FLOAT(-1), self._sum(list(self.ease.values())))
        move = self._times(self._plus(self._value(), _FLOAT((self.q - 1) / 2)), share)
        floor = builder.fneg(builder.load(self.weight))
        move = builder.select(builder.fcmp_ordered(">", move, floor), move, floor)
        if self.q == 3:  # cheaper than a branch that is hard to foresee
            self._add(move)
        else:
            with builder.if_then(builder.fcmp_ordered("!=", move, _FLOAT(0))):
                self._add(move)

    def _addresses(self, matrix: Any, index: list[Any]) -> dict[tuple[int, int], Any]:
        builder, pairs = self.builder, combinations(range(self.q), 2)
        width = builder.extract_value(matrix.shape, 1)
        rows = [builder.gep(matrix.data, [builder.mul(i, width)]) for i in index]
        return {(i, j): builder.gep(rows[i], [index[j]]) for i, j in pairs}

    def _sum(self, terms: list[Any]) -> Any:
        half = len(terms) // 2
        return self._plus(self._sum(terms[:half]), self._sum(terms[half:])) if half else terms[0]

    def _row(self, array: Any, c: Any) -> list[Any]:
        start = self.builder.gep(array.data, [self.builder.mul(c, _INDEX(self.q))])
        return [self.builder.load(self.builder.gep(start, [_INDEX(a)])) for a in range(self.q)]

    def _value(self) -> Any:
        """Sum row by row, the short rows first, so that the additions overlap."""
        load, rows = self.builder.load, []
        for i in reversed(range(self.q - 1)):
            terms = [self._times(self.t[j], load(self.x[i, j])) for j in range(i + 1, self.q)]
            rows.append(self._times(self.t[i], reduce(self._plus, terms)))
        return reduce(self._plus, rows)

    def _add(self, move: Any) -> None:
        self._add_to(self.weight, move)
        for (i, j), address in self.x.items():
            scale = self._times(self.t[j], self.ease[i, j])
            self._add_to(address, self._times(self._times(move, self.t[i]), scale))

    def _add_to(self, address: Any, amount: Any) -> None:
        self.builder.store(self._plus(self.builder.load(address), amount), address)

    def _plus(self, x: Any, y: Any) -> Any:
        return self.builder.fadd(x, y, flags=_FUSE)

    def _times(self, x: Any, y: Any) -> Any:
        return self.builder.fmul(x, y, flags=_FUSE)
