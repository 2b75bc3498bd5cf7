"""Named tuples by reference, for kernels that hand them on to many parts.

numba passes a tuple of arrays as hundreds of numbers, and loads them all to reach one. The
optimiser removes that again, but writing and removing it takes much of the time of compiling.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Address(types.Type):  # type: ignore[misc]
    """The numba type of a named tuple's address."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Address({target})")


class _AddressModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Address) -> None:
        pointer = manager.lookup(kind.target).get_value_type().as_pointer()
        super().__init__(manager, kind, pointer)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Address

    def generic_resolve(self, kind: Address, name: str) -> Any:
        return dict(zip(kind.target.fields, kind.target, strict=True)).get(name)


def _load_field(context: Any, builder: Any, kind: Address, address: Any, name: str) -> Any:
    place = kind.target.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, place))
    return impl_ret_borrowed(context, builder, kind.target[place], field)


register_model(Address)(_AddressModel)
infer_getattr(_Fields)
lower_getattr_generic(Address)(_load_field)


@intrinsic  # type: ignore[untyped-decorator]
def by_reference(_: Any, named: Any) -> Any:
    """by_reference(named): a stand-in with the same fields, valid until the caller returns."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return Address(named)(named), emit
