"""Floating-point arithmetic on the vectors of `lanes`, and sets of lanes as the bits of a number.

`load` and `store` move a float array's bits as they are. The right operand may be a scalar. No value may be NaN.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gss_torch.compiled.lanes import LANES, LanesType, as_vector, call_intrinsic, lane_operation


def _floats(builder: Any, value: Any, bits: int) -> Any:
    element = ir.DoubleType() if bits == 64 else ir.FloatType()
    if not isinstance(value.type, ir.VectorType):
        value = value if value.type == element else builder.fptrunc(value, element)
        value = as_vector(builder, builder.bitcast(value, ir.IntType(bits)), bits)
    return builder.bitcast(value, ir.VectorType(element, LANES))


def _binary(emit: Callable[..., Any], is_mask: bool = False) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        bits = left.dtype.bitwidth

        def generate(builder: Any, a: Any, b: Any) -> Any:
            result = emit(builder, _floats(builder, a, bits), _floats(builder, b, bits))
            return builder.sext(result, a.type) if is_mask else builder.bitcast(result, a.type)

        return lane_operation(
            LanesType(types.Integer.from_bitwidth(bits)) if is_mask else left, (left, right), generate
        )

    return operation


plus, minus, times = (_binary(emit) for emit in (ir.IRBuilder.fadd, ir.IRBuilder.fsub, ir.IRBuilder.fmul))
lesser = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
greater = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
is_below = _binary(lambda builder, a, b: builder.fcmp_ordered("<", a, b), is_mask=True)
equals = _binary(lambda builder, a, b: builder.fcmp_ordered("==", a, b), is_mask=True)


@intrinsic
def highest(_: Any, value: Any) -> Any:
    def emit(builder: Any, a: Any) -> Any:
        floats, half = _floats(builder, a, value.dtype.bitwidth), LANES
        while half := half // 2:
            parts = (ir.Constant(ir.VectorType(ir.IntType(32), half), [*range(at, at + half)]) for at in (0, half))
            low, high = (builder.shuffle_vector(floats, floats, part) for part in parts)
            floats = builder.select(builder.fcmp_ordered(">", low, high), low, high)
        return builder.extract_element(floats, ir.IntType(32)(0))

    return lane_operation(value.dtype, (value,), emit)


@intrinsic
def single_bits(_: Any, value: Any) -> Any:
    """Floats rounded to single precision, as the integers with those bits. They keep the order of positive floats."""

    def emit(builder: Any, a: Any) -> Any:
        singles = builder.fptrunc(_floats(builder, a, value.dtype.bitwidth), ir.VectorType(ir.FloatType(), LANES))
        return builder.bitcast(singles, ir.VectorType(ir.IntType(32), LANES))

    return lane_operation(LanesType(types.int32), (value,), emit)


@intrinsic
def lanes_of(_: Any, mask: Any) -> Any:
    """The lanes in which a comparison holds, with lane 0 in the lowest bit."""

    def emit(builder: Any, a: Any) -> Any:
        signs = builder.icmp_signed("<", a, ir.Constant(a.type, None))
        return builder.zext(builder.bitcast(signs, ir.IntType(LANES)), ir.IntType(64))

    return lane_operation(types.int64, (mask,), emit)


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set."""
    return lane_operation(
        types.int64,
        (types.int64,),
        lambda builder, a: call_intrinsic(builder, "llvm.cttz.i64", a.type, a, ir.IntType(1)(1)),
    )


@intrinsic
def scaled(_: Any, integers: Any, factor: Any) -> Any:
    """Integers times a double, with halves rounded away from zero."""

    def emit(builder: Any, a: Any, factor: Any) -> Any:
        product = builder.fmul(builder.sitofp(a, ir.VectorType(ir.DoubleType(), LANES)), _floats(builder, factor, 64))
        half = call_intrinsic(
            builder, f"llvm.copysign.v{LANES}f64", product.type, ir.Constant(product.type, 0.5), product
        )
        return builder.fptosi(builder.fadd(product, half), a.type)

    return lane_operation(integers, (integers, types.float64), emit)
