"""Raw arrays: a pointer, a shape and strides, which is all that the kernels need of an array.

numba passes a tuple of twenty arrays to a function as two hundred values, and tests every index for a minus
sign. With loops as short as the rule's, that costs more than the work. `as_raw` gives the same named tuple as
one pointer. Its arrays support only integer indices from 0, `len` and `shape`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

_I64 = ir.IntType(64)


class RawArray(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype = dtype
        self.ndim = ndim
        super().__init__(name=f"raw_array({dtype}, {ndim})")

    def indexed(self, index: Any) -> Any:
        left = self.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
        return RawArray(self.dtype, left) if left else self.dtype


class _RawTuple(types.Type):
    def __init__(self, source: Any) -> None:
        self.fields = dict(zip(source.fields, map(_raw_type, source), strict=True))
        self.layout = types.Tuple(list(self.fields.values()))
        super().__init__(name=f"raw_tuple({source.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.name, self.layout


@register_model(RawArray)
class _RawArrayModel(models.StructModel):
    def __init__(self, manager: Any, raw: RawArray) -> None:
        sizes = types.UniTuple(types.int64, raw.ndim)
        super().__init__(
            manager, raw, [("data", types.CPointer(raw.dtype)), ("shape", sizes), ("strides", sizes)]
        )


@register_model(_RawTuple)
class _RawTupleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, raw_tuple: _RawTuple) -> None:
        super().__init__(manager, raw_tuple, manager.lookup(raw_tuple.layout).get_value_type().as_pointer())


def _raw_type(type_: Any) -> Any:
    if isinstance(type_, types.Array) and type_.layout != "C":
        raise TypeError("a raw array must be C-contiguous")
    return RawArray(type_.dtype, type_.ndim) if isinstance(type_, types.Array) else type_


def tagged(builder: Any, access: Any, contents: object) -> Any:
    """Adds alias information (TBAA): this load or store cannot touch memory with other `contents`."""
    module = builder.module
    type_ = module.add_metadata([str(contents), module.add_metadata(["railfleet"]), _I64(0)])
    access.set_metadata("tbaa", module.add_metadata([type_, type_, _I64(0)]))
    # Loops here run once or twice. Unrolled, as they would be otherwise, they are slower.
    builder.function.attributes.add("optsize")
    return access


def _raw_array(
    context: Any, builder: Any, type_: RawArray, data: Any, shape: list[Any], strides: list[Any]
) -> Any:
    raw = cgutils.create_struct_proxy(type_)(context, builder)
    raw.data, raw.shape, raw.strides = data, *(cgutils.pack_array(builder, by) for by in (shape, strides))
    return raw._getvalue()


def _raw_value(context: Any, builder: Any, type_: Any, value: Any) -> Any:
    if not isinstance(type_, types.Array):
        return value
    array = context.make_array(type_)(context, builder, value)
    shape = cgutils.unpack_tuple(builder, array.shape)
    strides = [_I64(1)]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    return _raw_array(context, builder, _raw_type(type_), array.data, shape, strides)


def _as_raw(_: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        raw_tuple = cgutils.alloca_once(builder, context.get_value_type(signature.return_type.layout))
        for place, type_ in enumerate(source):
            field = _raw_value(context, builder, type_, builder.extract_value(values[0], place))
            tagged(
                builder, builder.store(field, cgutils.gep_inbounds(builder, raw_tuple, 0, place)), "raw tuple"
            )
        return raw_tuple

    return _RawTuple(source)(source), generate


# The result lives on its caller's stack, so only a kernel calls this.
as_raw = intrinsic(_as_raw)


@infer_getattr
class _RawTupleFields(AttributeTemplate):
    key = _RawTuple

    def generic_resolve(self, raw_tuple: _RawTuple, name: str) -> Any:
        return raw_tuple.fields.get(name)


@lower_getattr_generic(_RawTuple)
def _read_field(context: Any, builder: Any, raw_tuple: _RawTuple, value: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, value, 0, list(raw_tuple.fields).index(name))
    return tagged(builder, builder.load(address), "raw tuple")


make_attribute_wrapper(RawArray, "shape", "shape")


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda raw: types.int64 if isinstance(raw, RawArray) else None


@type_callable(operator.getitem)
def _type_read(_: Any) -> Any:
    return lambda raw, index: raw.indexed(index) if isinstance(raw, RawArray) else None


@type_callable(operator.setitem)
def _type_write(_: Any) -> Any:
    return lambda raw, index, value: types.none if isinstance(raw, RawArray) else None


@lower_builtin(len, RawArray)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], [1, 0])


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    types_ = [signature.args[1]]
    indices = [values[1]]
    if isinstance(types_[0], types.BaseTuple):
        types_ = list(types_[0])
        indices = cgutils.unpack_tuple(builder, values[1])
    address = builder.extract_value(values[0], 0)
    for axis, (type_, index) in enumerate(zip(types_, indices, strict=True)):
        offset = context.cast(builder, index, type_, types.int64)
        if axis < signature.args[0].ndim - 1:
            offset = builder.mul(offset, builder.extract_value(values[0], [2, axis]))
        address = builder.gep(address, [offset])
    return address


@lower_builtin(operator.getitem, RawArray, types.Any)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    result = signature.return_type
    if not isinstance(result, RawArray):
        return tagged(builder, builder.load(address), address.type.pointee)
    shape, strides = (cgutils.unpack_tuple(builder, builder.extract_value(values[0], n)) for n in (1, 2))
    return _raw_array(context, builder, result, address, shape[-result.ndim :], strides[-result.ndim :])


@lower_builtin(operator.setitem, RawArray, types.Any, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    tagged(builder, builder.store(value, address), address.type.pointee)
    return context.get_dummy_value()
