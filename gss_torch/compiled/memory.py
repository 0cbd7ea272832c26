"""An array's memory by byte offset, whatever its type and shape."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gss_torch.compiled.kernel import Array, inlined
from gss_torch.compiled.lanes import I32, LANES, LanesType, call_intrinsic, lane_operation, row_pointer

_LINE = 64  # bytes in a cache line


def _address(builder: Any, data: Any, offset: Any, kind: Any) -> Any:
    place = builder.gep(builder.bitcast(data, ir.IntType(8).as_pointer()), [offset], source_etype=ir.IntType(8))
    return builder.bitcast(place, kind.as_pointer())


@intrinsic
def bytes_at(_: Any, array: Any, offset: Any) -> Any:
    """The eight bytes from `offset`, as a word."""

    def emit(builder: Any, data: Any, offset: Any) -> Any:
        return builder.load(_address(builder, data, offset, ir.IntType(64)), align=1)

    return lane_operation(types.uint64, (array, types.int64), emit)


@intrinsic
def words_at(_: Any, array: Any, offsets: Any, row: Any) -> Any:
    """`bytes_at` for each of a row of `offsets`, as a vector."""

    def emit(builder: Any, data: Any, offsets: Any, row: Any) -> Any:
        result, first = ir.Constant(ir.VectorType(ir.IntType(64), LANES), None), builder.mul(row, row.type(LANES))
        for lane in range(LANES):
            offset = builder.load(builder.gep(offsets, [builder.add(first, row.type(lane))]))
            word = builder.load(_address(builder, data, offset, ir.IntType(64)), align=1)
            result = builder.insert_element(result, word, I32(lane))
        return result

    return lane_operation(LanesType(types.int64), (array, offsets, types.int64), emit)


@intrinsic
def put_bytes(_: Any, array: Any, offset: Any, word: Any) -> Any:
    """The inverse of `bytes_at`."""

    def emit(builder: Any, data: Any, offset: Any, word: Any) -> None:
        builder.store(word, _address(builder, data, offset, word.type), align=1)

    return lane_operation(types.void, (array, types.int64, types.uint64), emit)


@intrinsic
def pack32(_: Any, array: Any, offset: Any) -> Any:
    """The 32 bytes from `offset` as 32 bits, the first byte in the lowest bit."""
    vector = ir.VectorType(ir.IntType(8), 32)

    def emit(builder: Any, data: Any, offset: Any) -> Any:
        chunk = builder.load(_address(builder, data, offset, vector), align=1)
        return builder.bitcast(builder.icmp_unsigned("!=", chunk, ir.Constant(vector, None)), I32)

    return lane_operation(types.int32, (array, types.int64), emit)


@intrinsic
def spread_words(_: Any, array: Any, offsets: Any, word: Any, out: Any, row: Any) -> Any:
    """Four rows of `out` from `row` on. Lane i gets four 32-bit words, from number `word` after byte `offsets[i]`."""

    def emit(builder: Any, data: Any, offsets: Any, word: Any, out: Any, row: Any) -> None:
        def shuffle(one: Any, other: Any, places: list[int]) -> Any:
            return builder.shuffle_vector(one, other, ir.Constant(ir.VectorType(I32, len(places)), places))

        def four(lane: int) -> Any:
            place = builder.add(builder.load(builder.gep(offsets, [I32(lane)])), builder.mul(word, word.type(4)))
            return builder.load(_address(builder, data, place, ir.VectorType(I32, 4)), align=1)

        def woven(one: Any, other: Any, pattern: tuple[int, ...]) -> Any:
            """The same pattern in each group of four, which is one instruction on every processor."""
            return shuffle(one, other, [first + place for first in range(0, LANES, 4) for place in pattern])

        halves = [shuffle(four(lane), four(lane + 4), [*range(8)]) for lane in (0, 8, 1, 9, 2, 10, 3, 11)]
        a, b, c, d = (shuffle(halves[at], halves[at + 1], [*range(LANES)]) for at in range(0, 8, 2))
        for word in range(4):
            low, pair = word & 2, 2 * (word & 1)
            ab, cd = (woven(*two, (low, LANES + low, low + 1, LANES + low + 1)) for two in ((a, b), (c, d)))
            target = row_pointer(builder, out, builder.add(row, row.type(word)), 32)
            builder.store(woven(ab, cd, (pair, pair + 1, LANES + pair, LANES + pair + 1)), target, align=1)

    return lane_operation(types.void, (array, offsets, types.int64, out, types.int64), emit)


@intrinsic
def _prefetch(_: Any, array: Any, offset: Any) -> Any:
    def emit(builder: Any, data: Any, offset: Any) -> None:
        place = _address(builder, data, offset, ir.IntType(8))
        call_intrinsic(builder, "llvm.prefetch.p0", ir.VoidType(), place, I32(0), I32(3), I32(1))

    return lane_operation(types.void, (array, types.int64), emit)


@inlined
def fetch_ahead(array: Array, row: int) -> None:
    """Ask the cache for a row that will soon be read."""
    size = array.strides[0]
    for offset in range(row * size, (row + 1) * size, _LINE):
        _prefetch(array, offset)
