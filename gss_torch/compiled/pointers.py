"""Bare pointers to flat arrays, so that a tuple of many tables is cheap to pass among a kernel's parts."""

import operator
from typing import Any

from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class _Pointer(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"pointer({dtype})")


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        super().__init__(manager, pointer, manager.lookup(pointer.dtype).get_data_type().as_pointer())


@intrinsic
def pointers(_: Any, tables: Any) -> Any:
    """A named tuple of arrays, with a pointer for each. The caller keeps the arrays alive, and no index is negative.

    Under NUMBA_BOUNDSCHECK the arrays stay as they are.
    """
    kinds = [kind if config.BOUNDSCHECK else _Pointer(kind.dtype) for kind in tables]
    result = types.BaseTuple.from_types(kinds, tables.instance_class)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if config.BOUNDSCHECK:
            context.nrt.incref(builder, tables, values[0])
            return values[0]
        arrays = (
            context.make_array(kind)(context, builder, builder.extract_value(values[0], at))
            for at, kind in enumerate(tables)
        )
        return context.make_tuple(builder, result, [array.data for array in arrays])

    return result(tables), generate


@type_callable(operator.getitem)
def _type_read(_: Any) -> Any:
    return lambda table, index: (
        table.dtype if isinstance(table, _Pointer) and isinstance(index, types.Integer) else None
    )


@type_callable(operator.setitem)
def _type_write(_: Any) -> Any:
    return lambda table, index, value: types.none if isinstance(table, _Pointer) else None


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(values[0], [context.cast(builder, values[1], signature.args[1], types.intp)])


@lower_builtin(operator.getitem, _Pointer, types.Integer)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.unpack_value(builder, signature.return_type, _address(context, builder, signature, values))


@lower_builtin(operator.setitem, _Pointer, types.Integer, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    dtype = signature.args[0].dtype
    value = context.cast(builder, values[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, _address(context, builder, signature, values))
    return context.get_dummy_value()


@intrinsic
def move_rows(_: Any, table: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy `count` rows of a flat array or a pointer, from `source` on, to `target`. The two ranges may overlap."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = values[0] if isinstance(table, _Pointer) else context.make_array(table)(context, builder, values[0]).data
        to, start, rows = (context.cast(builder, values[at], signature.args[at], types.intp) for at in (1, 2, 3))
        size = context.get_abi_sizeof(context.get_data_type(table.dtype))
        cgutils.raw_memmove(builder, builder.gep(data, [to]), builder.gep(data, [start]), rows, size)
        return context.get_dummy_value()

    return types.none(table, target, source, count), generate
