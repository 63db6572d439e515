"""Arrays and tuples of arrays, stripped down for compiled code.

numba hands a tuple of twenty arrays to a function as two hundred values, and tests every index for a
minus sign. With loops as short as the rule's, that costs more than the work. `lean` gives the same tuple
as one pointer, whose arrays take only whole indices from 0, `len` and `shape`.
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
    models,
    register_model,
    type_callable,
)

_I64 = ir.IntType(64)


class Table(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(name=f"table({dtype}, {ndim})")

    def indexed(self, index: Any) -> Any:
        left = self.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
        return Table(self.dtype, left) if left else self.dtype


class _Bundle(types.Type):
    def __init__(self, source: Any) -> None:
        self.fields = dict(zip(source.fields, map(_lean_type, source), strict=True))
        self.layout = types.Tuple(list(self.fields.values()))
        super().__init__(name=f"lean({source.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.name, self.layout


@register_model(Table)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, table: Table) -> None:
        sizes = types.UniTuple(types.int64, table.ndim)
        super().__init__(
            manager, table, [("data", types.CPointer(table.dtype)), ("shape", sizes), ("steps", sizes)]
        )


@register_model(_Bundle)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, bundle: _Bundle) -> None:
        super().__init__(manager, bundle, manager.lookup(bundle.layout).get_value_type().as_pointer())


def _lean_type(kind: Any) -> Any:
    if isinstance(kind, types.Array) and kind.layout != "C":
        raise TypeError("a table's rows must lie one after the other")
    return Table(kind.dtype, kind.ndim) if isinstance(kind, types.Array) else kind


def tagged(builder: Any, access: Any, contents: object) -> Any:
    """Tells LLVM that this load or store cannot touch memory with other `contents`."""
    module = builder.module
    kind = module.add_metadata([str(contents), module.add_metadata(["railfleet"]), _I64(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, _I64(0)]))
    # Loops here run once or twice. Unrolled, as they would be otherwise, they are slower.
    builder.function.attributes.add("optsize")
    return access


def _table(context: Any, builder: Any, kind: Table, data: Any, shape: list[Any], steps: list[Any]) -> Any:
    table = cgutils.create_struct_proxy(kind)(context, builder)
    table.data, table.shape, table.steps = data, *(cgutils.pack_array(builder, by) for by in (shape, steps))
    return table._getvalue()


def _lean_value(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    shape, steps = cgutils.unpack_tuple(builder, array.shape), [_I64(1)]
    for size in shape[:0:-1]:
        steps.insert(0, builder.mul(steps[0], size))
    return _table(context, builder, _lean_type(kind), array.data, shape, steps)


def _make_lean(_: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bundle = cgutils.alloca_once(builder, context.get_value_type(signature.return_type.layout))
        for place, kind in enumerate(source):
            field = _lean_value(context, builder, kind, builder.extract_value(values[0], place))
            tagged(builder, builder.store(field, cgutils.gep_inbounds(builder, bundle, 0, place)), "bundle")
        return bundle

    return _Bundle(source)(source), generate


# The result lives on its caller's stack, so only a kernel calls this.
as_raw = intrinsic(_make_lean)


@infer_getattr
class _BundleFields(AttributeTemplate):
    key = _Bundle

    def generic_resolve(self, bundle: _Bundle, name: str) -> Any:
        return bundle.fields.get(name)


@lower_getattr_generic(_Bundle)
def _read_field(context: Any, builder: Any, bundle: _Bundle, value: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, value, 0, list(bundle.fields).index(name))
    return tagged(builder, builder.load(address), "bundle")


@infer_getattr
class _TableShape(AttributeTemplate):
    key = Table

    def resolve_shape(self, table: Table) -> Any:
        return types.UniTuple(types.int64, table.ndim)


@lower_getattr_generic(Table)
def _read_shape(context: Any, builder: Any, table: Table, value: Any, name: str) -> Any:
    return builder.extract_value(value, 1)


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda table: types.int64 if isinstance(table, Table) else None


@type_callable(operator.getitem)
def _type_read(_: Any) -> Any:
    return lambda table, index: table.indexed(index) if isinstance(table, Table) else None


@type_callable(operator.setitem)
def _type_write(_: Any) -> Any:
    return lambda table, index, value: types.none if isinstance(table, Table) else None


@lower_builtin(len, Table)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], [1, 0])


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kinds, indices = [signature.args[1]], [values[1]]
    if isinstance(kinds[0], types.BaseTuple):
        kinds, indices = list(kinds[0]), cgutils.unpack_tuple(builder, values[1])
    address = builder.extract_value(values[0], 0)
    for axis, (kind, index) in enumerate(zip(kinds, indices, strict=True)):
        offset = context.cast(builder, index, kind, types.int64)
        if axis < signature.args[0].ndim - 1:
            offset = builder.mul(offset, builder.extract_value(values[0], [2, axis]))
        address = builder.gep(address, [offset])
    return address


@lower_builtin(operator.getitem, Table, types.Any)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, result = _address(context, builder, signature, values), signature.return_type
    if not isinstance(result, Table):
        return tagged(builder, builder.load(address), address.type.pointee)
    shape, steps = (cgutils.unpack_tuple(builder, builder.extract_value(values[0], n)) for n in (1, 2))
    return _table(context, builder, result, address, shape[-result.ndim :], steps[-result.ndim :])


@lower_builtin(operator.setitem, Table, types.Any, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    value = context.cast(builder, values[2], signature.args[2], signature.args[0].dtype)
    tagged(builder, builder.store(value, address), address.type.pointee)
    return context.get_dummy_value()
