"""SIMD for the kernels. A *block* is sixteen 32-bit counts, which one vector operation handles at once.

The rule's loops over stations are too short for numba to vectorise well by itself. LLVM maps these
operations to whatever the processor has, with the same results everywhere.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .raw_arrays import RawArray, tagged

WIDTH = 16

_I32 = ir.IntType(32)
_I64 = ir.IntType(64)
_F64 = ir.DoubleType()
_COUNTS = ir.VectorType(_I32, WIDTH)
_AMOUNTS = ir.VectorType(_F64, WIDTH)


def padded(count: int) -> int:
    """`count`, rounded up to a multiple of the block's width."""
    return max(1, -(-count // WIDTH)) * WIDTH


def aligned_zeros(shape: tuple[int, ...], dtype: type = np.int32) -> np.ndarray:
    """Zeros that start on a cache line, so that no block straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class _Vector(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"vector{WIDTH}x{bits}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.IntType(vector.bits), WIDTH))


_BLOCK = _Vector(32)
_MASK = _Vector(1)


def _operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Makes a compiled function of `emit(builder, *values)`, which writes its LLVM instructions.

    An array arrives as a pointer to its start, and an integer as 64 bits.
    """

    def declare(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            values = []
            for type_, value in zip(signature.args[0], cgutils.unpack_tuple(builder, packed[0]), strict=True):
                if isinstance(type_, RawArray | types.Array):
                    value = builder.extract_value(
                        value, context.data_model_manager[type_].get_field_position("data")
                    )
                elif isinstance(type_, types.Integer):
                    value = context.cast(builder, value, type_, types.int64)
                values.append(value)
            return emit(builder, *values)

        def resolve(_: Any, *types_: Any) -> Any:
            return result(types.StarArgTuple(types_)), generate

        resolve.__name__ = emit.__name__
        return intrinsic(resolve)

    return declare


def _address(builder: Any, row: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(row, [start]), ir.VectorType(row.type.pointee, WIDTH).as_pointer())


def _load(builder: Any, row: Any, start: Any) -> Any:
    return tagged(builder, builder.load(_address(builder, row, start), align=4), row.type.pointee)


def _store(builder: Any, row: Any, start: Any, block: Any) -> None:
    tagged(builder, builder.store(block, _address(builder, row, start), align=4), row.type.pointee)


def _broadcast(builder: Any, value: Any) -> Any:
    """A vector of `value`; a vector stays as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    if value.type == _I64:
        value = builder.trunc(value, _I32)
    blank = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    return builder.shuffle_vector(builder.insert_element(blank, value, _I32(0)), blank, _COUNTS(None))


def _reduce(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Combines halves down to one value, in an order that is the same on every processor."""
    while (size := vector.type.count // 2) >= 1:
        picks = [ir.VectorType(_I32, size)(list(range(start, start + size))) for start in (0, size)]
        vector = combine(*(builder.shuffle_vector(vector, vector, pick) for pick in picks))
    return builder.extract_element(vector, _I32(0))


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed(">", left, right), left, right)


@_operation(_BLOCK)
def load(builder: Any, row: Any, start: Any) -> Any:
    return _load(builder, row, start)


@_operation(types.none)
def store(builder: Any, row: Any, start: Any, block: Any) -> None:
    _store(builder, row, start, _broadcast(builder, block))


@_operation(types.none)
def add_at(builder: Any, row: Any, position: Any, count: Any) -> None:
    """`row[position] += count`, on the whole block: loading a block just after a narrow store stalls."""
    start = builder.and_(position, _I64(-WIDTH))
    offset = _broadcast(builder, builder.and_(position, _I64(WIDTH - 1)))
    hit = builder.icmp_signed("==", _COUNTS(list(range(WIDTH))), offset)
    added = builder.select(hit, _broadcast(builder, count), _COUNTS(None))
    _store(builder, row, start, builder.add(_load(builder, row, start), added))


@_operation(_BLOCK)
def filled(builder: Any, count: Any) -> Any:
    return _broadcast(builder, count)


@_operation(_BLOCK)
def positions(builder: Any, start: Any) -> Any:
    return builder.add(_COUNTS(list(range(WIDTH))), _broadcast(builder, start))


@_operation(_BLOCK)
def where(builder: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return builder.select(mask, _broadcast(builder, chosen), _broadcast(builder, other))


@_operation(_BLOCK)
def maximum(builder: Any, left: Any, right: Any) -> Any:
    return _larger(builder, left, _broadcast(builder, right))


@_operation(types.int64)
def total(builder: Any, block: Any) -> Any:
    return builder.sext(_reduce(builder, block, builder.add), _I64)


@_operation(types.int64)
def largest(builder: Any, block: Any) -> Any:
    return builder.sext(_reduce(builder, block, lambda left, right: _larger(builder, left, right)), _I64)


@_operation(types.int64)
def first(builder: Any, mask: Any) -> Any:
    """The first position that is set, or `WIDTH`."""
    return builder.zext(builder.cttz(builder.bitcast(mask, ir.IntType(WIDTH)), cgutils.false_bit), _I64)


@_operation(types.int64)
def bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), _I64)


@_operation(types.int64)
def lowest_bit(builder: Any, number: Any) -> Any:
    return builder.cttz(number, cgutils.false_bit)


@_operation(types.int64)
def count(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.ctpop(builder.bitcast(mask, ir.IntType(WIDTH))), _I64)


@_operation(types.float64)
def weigh(builder: Any, block: Any, rates: Any, start: Any) -> Any:
    """The sum of the block's counts times `rates[start:]`."""
    amounts = _load(builder, rates, start)
    return _reduce(builder, builder.fmul(builder.sitofp(block, _AMOUNTS), amounts), builder.fadd)


@_operation(_BLOCK)
def round_down(builder: Any, rates: Any, start: Any, factor: Any, tolerance: Any) -> Any:
    """`floor(rates[start:] * factor + tolerance)`, for products that are not negative."""
    products = builder.fmul(_load(builder, rates, start), _broadcast(builder, factor))
    return builder.fptosi(builder.fadd(products, _broadcast(builder, tolerance)), _COUNTS)


@_operation(_BLOCK)
def share_of(builder: Any, block: Any, share: Any) -> Any:
    """`ceil(block * share)`, for counts that are not negative and a share of at most 1."""
    rest = builder.fsub(_F64(1), share)
    left_out = builder.fmul(builder.sitofp(block, _AMOUNTS), _broadcast(builder, rest))
    return builder.sub(block, builder.fptosi(left_out, _COUNTS))


@_operation(_BLOCK)
def ranks(builder: Any, block: Any, weights: Any, start: Any) -> Any:
    """Numbers in the order of `block * weights[start:]`: the bits of those 32-bit floats, if not negative."""
    factors = _load(builder, weights, start)
    return builder.bitcast(builder.fmul(builder.sitofp(block, factors.type), factors), _COUNTS)


def _define(symbol: Any, result: _Vector, emit: Callable[[Any, Any, Any], Any]) -> None:
    """Gives blocks an operator, whose right side may also be a number."""

    @type_callable(symbol)
    def resolve(_: Any) -> Any:
        return lambda left, right: result if left == _BLOCK else None

    @lower_builtin(symbol, _Vector, _Vector)
    @lower_builtin(symbol, _Vector, types.Integer)
    def generate(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, values[0], _broadcast(builder, values[1]))


_define(operator.add, _BLOCK, lambda builder, left, right: builder.add(left, right))
_define(operator.sub, _BLOCK, lambda builder, left, right: builder.sub(left, right))
_define(operator.eq, _MASK, lambda builder, left, right: builder.icmp_signed("==", left, right))
_define(operator.ne, _MASK, lambda builder, left, right: builder.icmp_signed("!=", left, right))
_define(operator.le, _MASK, lambda builder, left, right: builder.icmp_signed("<=", left, right))
_define(operator.gt, _MASK, lambda builder, left, right: builder.icmp_signed(">", left, right))
