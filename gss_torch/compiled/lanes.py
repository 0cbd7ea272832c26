"""Vectors of 16 integers for numba kernels.

These are LLVM's portable vector types, so one source becomes AVX-512, AVX2 or NEON code. Arithmetic and bit operators
work on them, with a scalar on the right if need be. A comparison gives -1 where it holds and 0 elsewhere.
Arrays are flat, and row `i` is elements `16 i` to `16 i + 15`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gss_torch.compiled.kernel import Array, kernel

LANES = 16
Vector = Any
I32 = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.IntType(lanes.dtype.bitwidth), LANES))


def lane_operation(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """An intrinsic's signature and code. `emit` gets the builder, then the arguments, with arrays as pointers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unwrapped = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        emitted = emit(builder, *unwrapped)
        return context.get_dummy_value() if result == types.void else emitted

    return result(*arguments), generate


def as_vector(builder: Any, value: Any, bits: int) -> Any:
    """A scalar or vector as a vector of `bits`-wide integers."""
    if not isinstance(value.type, ir.VectorType):
        vector = builder.insert_element(ir.Constant(ir.VectorType(value.type, LANES), None), value, I32(0))
        value = builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(I32, LANES), None))
    resize = builder.trunc if value.type.element.width > bits else builder.sext
    return resize(value, ir.VectorType(ir.IntType(bits), LANES))


def call_intrinsic(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _lanewise(name: str) -> Callable[..., Any]:
    return lambda builder, a, *rest: call_intrinsic(builder, f"llvm.{name}.v{LANES}{a.type.element}", a.type, a, *rest)


def row_pointer(builder: Any, data: Any, row: Any, bits: int) -> Any:
    return builder.gep(builder.bitcast(data, ir.VectorType(ir.IntType(bits), LANES).as_pointer()), [row])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    return lane_operation(
        LanesType(array.dtype),
        (array, types.int64),
        lambda builder, data, row: builder.load(row_pointer(builder, data, row, array.dtype.bitwidth), align=1),
    )


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    bits = array.dtype.bitwidth
    return lane_operation(
        types.void,
        (array, types.int64, value),
        lambda builder, data, row, value: builder.store(
            as_vector(builder, value, bits), row_pointer(builder, data, row, bits), align=1
        ),
    )


@intrinsic
def like(_: Any, array: Any, value: Any) -> Any:
    """A scalar or vector as a vector of the array's integer type."""
    return lane_operation(
        LanesType(array.dtype),
        (array, value),
        lambda builder, _, value: as_vector(builder, value, array.dtype.bitwidth),
    )


@intrinsic
def lane_numbers(_: Any, array: Any) -> Any:
    """0 to 15, in the array's integer type."""
    vector = ir.VectorType(ir.IntType(array.dtype.bitwidth), LANES)
    return lane_operation(LanesType(array.dtype), (array,), lambda *_: ir.Constant(vector, list(range(LANES))))


@intrinsic
def exchanged(_: Any, value: Any, by: Any) -> Any:
    """Lane i gets lane `i ^ by`. It is one shuffle where `by` is a constant."""

    def emit(builder: Any, value: Any, by: Any) -> Any:
        for bit in (1, 2, 4, 8):
            places = ir.Constant(ir.VectorType(I32, LANES), [lane ^ bit for lane in range(LANES)])
            is_set = builder.icmp_unsigned("!=", builder.and_(by, by.type(bit)), by.type(0))
            value = builder.select(is_set, builder.shuffle_vector(value, value, places), value)
        return value

    return lane_operation(value, (value, types.int64), emit)


@intrinsic
def gather(_: Any, array: Any, indices: Any) -> Any:
    """array[indices], by element and not by row."""
    element = ir.IntType(array.dtype.bitwidth)
    vector = ir.VectorType(element, LANES)

    def emit(builder: Any, data: Any, indices: Any) -> Any:
        result = ir.Constant(vector, None)
        for lane in map(I32, range(LANES)):
            value = builder.load(
                builder.gep(data, [builder.zext(builder.extract_element(indices, lane), ir.IntType(64))])
            )
            result = builder.insert_element(result, value, lane)
        return result

    return lane_operation(LanesType(array.dtype), (array, indices), emit)


@intrinsic
def scatter(_: Any, array: Any, indices: Any, values: Any) -> Any:
    """array[indices] = values, by element and not by row."""

    def emit(builder: Any, data: Any, indices: Any, values: Any) -> None:
        for lane in map(I32, range(LANES)):
            index = builder.zext(builder.extract_element(indices, lane), ir.IntType(64))
            builder.store(builder.extract_element(values, lane), builder.gep(data, [index]))

    return lane_operation(types.void, (array, indices, values), emit)


@intrinsic
def reverse_word(_: Any, value: Any) -> Any:
    """A scalar's bits in the opposite order."""
    return lane_operation(
        value, (value,), lambda builder, a: call_intrinsic(builder, f"llvm.bitreverse.{a.type}", a.type, a)
    )


@intrinsic
def reverse_bits(_: Any, value: Any) -> Any:
    return lane_operation(value, (value,), _lanewise("bitreverse"))


@intrinsic
def funnel(_: Any, high: Any, low: Any, shift: Any) -> Any:
    """The upper word of the double word (high, low), once it is shifted left."""
    return lane_operation(
        high,
        (high, low, types.int64),
        lambda builder, a, b, shift: _lanewise("fshl")(builder, a, b, as_vector(builder, shift, high.dtype.bitwidth)),
    )


def _reduction(name: str) -> Any:
    @intrinsic
    def operation(_: Any, value: Any) -> Any:
        return lane_operation(
            value.dtype,
            (value,),
            lambda builder, a: call_intrinsic(
                builder, f"llvm.vector.reduce.{name}.v{LANES}{a.type.element}", a.type.element, a
            ),
        )

    return operation


def _binary(emit: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        return lane_operation(
            left, (left, right), lambda builder, a, b: emit(builder, a, as_vector(builder, b, left.dtype.bitwidth))
        )

    return operation


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(symbol, a, b), a.type)


def _define(emit: Callable[..., Any], *operators: Any) -> None:
    """Lowered directly: `overload` would compile a function for each use, which doubles the first start."""

    def typer(_: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            return left if isinstance(left, LanesType) and isinstance(right, LanesType | types.Integer) else None

        return result

    def generate(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], as_vector(builder, values[1], signature.return_type.dtype.bitwidth))

    for function in operators:
        type_callable(function)(typer)
        lower_builtin(function, LanesType, types.Any)(generate)


total = _reduction("add")
largest = _reduction("smax")
minimum = _binary(_lanewise("smin"))
maximum = _binary(_lanewise("smax"))
_define(ir.IRBuilder.add, operator.add, operator.iadd)
_define(ir.IRBuilder.sub, operator.sub, operator.isub)
_define(ir.IRBuilder.mul, operator.mul)
_define(ir.IRBuilder.and_, operator.and_)
_define(ir.IRBuilder.or_, operator.or_)
_define(ir.IRBuilder.xor, operator.xor, operator.ixor)
_define(ir.IRBuilder.shl, operator.lshift)
_define(ir.IRBuilder.ashr, operator.rshift)
_define(_comparison("!="), operator.ne)
_define(_comparison("<"), operator.lt)
_define(_comparison("<="), operator.le)
_define(_comparison(">"), operator.gt)


@kernel
def empty_rows(rows: int, model: Array) -> Array:
    """Room for `rows` vectors of the model's type, starting on a cache line."""
    raw = np.empty((rows + 1) * LANES, model.dtype)
    skip = (-np.int64(raw.ctypes.data) & 63) // raw.itemsize
    return raw[skip : skip + rows * LANES]
