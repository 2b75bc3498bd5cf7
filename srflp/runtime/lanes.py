"""Short vectors for kernels: 16 numbers that one instruction works on at once.

Compilers do not vectorise running sums by themselves. With these functions a kernel says
so directly, and LLVM maps the lanes to whatever registers the processor has. `+`, `-`, `*`,
`abs`, `min` and `max` work lane by lane, and a scalar on their right stands for all lanes.
Loads and stores are not checked, so arrays need `WIDTH` spare entries at their end.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
_INDEX = ir.IntType(32)


class Lanes(types.Type):  # type: ignore[misc]
    """The numba type of `WIDTH` floats."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


register_model(Lanes)(_LanesModel)


class _Emitter:
    """Writes the instructions for one operation on lanes of one type."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder = context, builder
        self.args = list(zip(values, signature.args, strict=True))
        self.dtype = signature.args[0].dtype
        self.vector = context.get_value_type(Lanes(self.dtype))

    def scalar(self, arg: int, dtype: Any) -> Any:
        return self.context.cast(self.builder, *self.args[arg], dtype)

    def lanes(self, arg: int) -> Any:
        value, kind = self.args[arg]
        return value if isinstance(kind, Lanes) else self.spread(self.scalar(arg, self.dtype))

    def spread(self, value: Any) -> Any:
        empty = ir.Constant(ir.VectorType(value.type, WIDTH), None)
        return self.shuffle(self.builder.insert_element(empty, value, _INDEX(0)), [0] * WIDTH)

    def shuffle(self, vector: Any, sources: list[int]) -> Any:
        """Lane k of the answer is lane sources[k] of the vector."""
        mask = ir.Constant(ir.VectorType(_INDEX, WIDTH), sources)
        return self.builder.shuffle_vector(vector, ir.Constant(vector.type, None), mask)

    def element(self, arg: int) -> Any:
        """The type of an array's entries. Pointers are not relied on to tell it."""
        return self.context.get_data_type(self.args[arg][1].dtype)

    def address(self, arg: int, offset: Any) -> Any:
        value, kind = self.args[arg]
        array = self.context.make_array(kind)(self.context, self.builder, value)
        return self.builder.gep(array.data, [offset], source_etype=self.element(arg))

    def entry(self, arg: int, offset: Any) -> Any:
        return self.builder.load(self.address(arg, offset), typ=self.element(arg))

    def pointer(self) -> Any:
        address = self.address(0, self.scalar(1, types.intp))
        return self.builder.bitcast(address, ir.PointerType(self.vector))

    def pick(self, test: str, a: Any, b: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered(test, a, b), a, b)

    def magnitude(self) -> Any:
        """Clear the sign bits."""
        width = self.dtype.bitwidth
        whole = ir.VectorType(ir.IntType(width), WIDTH)
        bits = self.builder.bitcast(self.lanes(0), whole)
        cleared = self.builder.and_(bits, ir.Constant(whole, [2 ** (width - 1) - 1] * WIDTH))
        return self.builder.bitcast(cleared, self.vector)

    def fold(self, combine: Callable[[Any, Any], Any]) -> Any:
        vector = self.lanes(0)
        for distance in (8, 4, 2, 1):
            vector = combine(vector, self.shuffle(vector, [k ^ distance for k in range(WIDTH)]))
        return self.builder.extract_element(vector, _INDEX(0))


def _lowering(emit: Callable[[_Emitter], Any]) -> Callable[..., Any]:
    return lambda *arguments: emit(_Emitter(*arguments))


def _operation(result: Callable[[Any], Any]) -> Callable[[Callable[[_Emitter], Any]], Any]:
    """Make a function for kernels, whose result type follows from its first argument's dtype."""

    def register(emit: Callable[[_Emitter], Any]) -> Any:
        def typer(a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
            return result(a.dtype)

        type_callable(emit)(lambda _: typer)
        lower_builtin(emit, types.VarArg(types.Any))(_lowering(emit))
        return emit

    return register


@_operation(Lanes)
def load(e: _Emitter) -> Any:
    """load(array, k): the entries from k on."""
    return e.builder.load(e.pointer(), align=1, typ=e.vector)


@_operation(lambda _: types.none)
def store(e: _Emitter) -> Any:
    """store(array, k, lanes): overwrite the entries from k on."""
    e.builder.store(e.lanes(2), e.pointer(), align=1)
    return e.context.get_dummy_value()


@_operation(Lanes)
def fill(e: _Emitter) -> Any:
    """fill(array, value): the value in every lane, with the array's type."""
    return e.lanes(1)


@_operation(Lanes)
def gather(e: _Emitter) -> Any:
    """gather(array, indices, k): array[indices[k]], array[indices[k + 1]], ..."""
    builder, start, vector = e.builder, e.scalar(2, types.intp), ir.Constant(e.vector, None)
    for lane in range(WIDTH):
        index = e.entry(1, builder.add(start, start.type(lane)))
        vector = builder.insert_element(vector, e.entry(0, index), _INDEX(lane))
    return vector


@_operation(Lanes)
def running_sum(e: _Emitter) -> Any:
    """running_sum(lanes): each lane plus all lanes before it, in four additions."""
    vector = e.lanes(0)
    for span in (1, 2, 4, 8):
        # Shifting zeros in would compile to an "expand", which stalls some processors.
        rotated = e.shuffle(vector, [(k - span) % WIDTH for k in range(WIDTH)])
        mask = ir.Constant(e.vector, [float(k >= span) for k in range(WIDTH)])
        earlier = e.builder.fmul(rotated, mask, flags=["contract"])
        vector = e.builder.fadd(vector, earlier, flags=["contract"])
    return vector


@_operation(Lanes)
def last(e: _Emitter) -> Any:
    """last(lanes): the last lane's value in every lane."""
    return e.shuffle(e.lanes(0), [WIDTH - 1] * WIDTH)


@_operation(Lanes)
def split(e: _Emitter) -> Any:
    """split(head, count, tail): the first `count` lanes from head and the others from tail."""
    numbers = ir.Constant(ir.VectorType(_INDEX, WIDTH), list(range(WIDTH)))
    early = e.builder.icmp_signed("<", numbers, e.spread(e.scalar(1, types.int32)))
    return e.builder.select(early, e.lanes(0), e.lanes(2))


@_operation(Lanes)
def zero_below(e: _Emitter) -> Any:
    """zero_below(lanes, limit): 0 in place of each value that does not reach the limit."""
    kept = e.builder.fcmp_ordered(">=", e.lanes(0), e.lanes(1))
    return e.builder.select(kept, e.lanes(0), ir.Constant(e.vector, None))


@_operation(lambda _: types.int64)
def find(e: _Emitter) -> Any:
    """find(lanes, value): the first lane that is at least the value, or WIDTH."""
    found = e.builder.fcmp_ordered(">=", e.lanes(0), e.lanes(1))
    bits = e.builder.bitcast(found, ir.IntType(WIDTH))
    return e.builder.zext(e.builder.cttz(bits, ir.IntType(1)(0)), ir.IntType(64))


@_operation(lambda dtype: dtype)
def total(e: _Emitter) -> Any:
    """total(lanes): the sum of all lanes."""
    return e.fold(e.builder.fadd)


@_operation(lambda dtype: dtype)
def least(e: _Emitter) -> Any:
    """least(lanes): the smallest lane."""
    return e.fold(lambda a, b: e.pick("<", a, b))


@_operation(lambda dtype: dtype)
def greatest(e: _Emitter) -> Any:
    """greatest(lanes): the largest lane."""
    return e.fold(lambda a, b: e.pick(">", a, b))


@intrinsic  # type: ignore[untyped-decorator]
def trailing_zeros(_: Any, number: Any) -> Any:
    """trailing_zeros(number): the place of its lowest bit that is set."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return number(number), emit


def _lane_by_lane(symbol: Any, emit: Callable[[_Emitter, Any, Any], Any]) -> None:
    type_callable(symbol)(lambda _: lambda a, b: a if isinstance(a, Lanes) else None)
    for other in (Lanes, types.Number):
        lower_builtin(symbol, Lanes, other)(_lowering(lambda e: emit(e, e.lanes(0), e.lanes(1))))


_lane_by_lane(operator.add, lambda e, a, b: e.builder.fadd(a, b))
_lane_by_lane(operator.sub, lambda e, a, b: e.builder.fsub(a, b))
_lane_by_lane(operator.mul, lambda e, a, b: e.builder.fmul(a, b))
_lane_by_lane(min, lambda e, a, b: e.pick("<", a, b))
_lane_by_lane(max, lambda e, a, b: e.pick(">", a, b))
type_callable(abs)(lambda _: lambda a: a if isinstance(a, Lanes) else None)
lower_builtin(abs, Lanes)(_lowering(_Emitter.magnitude))
