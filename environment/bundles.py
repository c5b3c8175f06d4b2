"""Pass a named tuple of arrays to compiled code by its address.

numba passes a tuple by value, as seven machine words an array. A router has dozens of arrays and
goes through dozens of functions, so most of what numba would compile is the copying of arguments.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

from .linking import short_name

Class = TypeVar("Class", bound=type)


def bundle(named_tuple: Class) -> Class:
    """Mark a class that only Python makes. Compiled code can read its fields, and no more."""
    by_value = typeof_impl.dispatch(tuple)
    typeof_impl.register(named_tuple)(lambda value, context: _Bundle(by_value(value, context)))
    return named_tuple


class _Bundle(types.Type):  # type: ignore[misc]
    def __init__(self, contents: Any) -> None:
        self.contents = contents
        super().__init__(f"{contents.instance_class.__name__}_{short_name(contents)}")

    @property
    def key(self) -> Any:
        return self.contents


@register_model(_Bundle)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Bundle) -> None:
        super().__init__(manager, kind, manager.lookup(types.voidptr).get_value_type())


@unbox(_Bundle)  # type: ignore[untyped-decorator]
def _put_on_stack(kind: _Bundle, value: Any, caller: Any) -> Any:
    """The copy lasts as long as the call from Python does."""
    builder, contents = caller.builder, kind.contents
    fields = cgutils.alloca_once(builder, caller.context.get_value_type(contents))
    has_failed = cgutils.false_bit
    for place, field_kind in enumerate(contents):
        item = caller.pyapi.tuple_getitem(value, place)
        field = cgutils.gep_inbounds(builder, fields, 0, place)
        if isinstance(field_kind, types.Array):
            code = caller.pyapi.numba_array_adaptor(item, _untyped(builder, field))
            has_failed = builder.or_(has_failed, cgutils.is_not_null(builder, code))
        else:
            native = caller.unbox(field_kind, item)
            builder.store(native.value, field)
            has_failed = builder.or_(has_failed, native.is_error)
    return NativeValue(_untyped(builder, fields), has_failed)


def _untyped(builder: Any, address: Any) -> Any:
    return builder.bitcast(address, cgutils.voidptr_t)


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Bundle

    def generic_resolve(self, kind: _Bundle, name: str) -> Any:
        return dict(zip(kind.contents.fields, kind.contents, strict=True)).get(name)


@lower_getattr_generic(_Bundle)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: _Bundle, address: Any, name: str) -> Any:
    fields = builder.bitcast(address, context.get_value_type(kind.contents).as_pointer())
    place = kind.contents.fields.index(name)
    return _load(builder, cgutils.gep_inbounds(builder, fields, 0, place))


def _load(builder: Any, address: Any) -> Any:
    layout = address.type.pointee
    if isinstance(layout, ir.Aggregate):
        value = layout(ir.Undefined)
        for place in range(len(layout)):
            part = _load(builder, cgutils.gep_inbounds(builder, address, 0, place))
            value = builder.insert_value(value, part, place)
        return value
    word = builder.load(address)
    # No write to an array changes a field, so loops need not read it again.
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word
