"""Teaches numba to pass the world as one pointer.

It would copy a named tuple of arrays, over a hundred words, into every call: that triples both
the time to compile the engine and the time to run it.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

# mypy: allow-untyped-calls, allow-untyped-decorators, allow-subclassing-any


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        # The full name spells out every record, and would be part of each symbol.
        return "Reference", ()


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return reference.target[reference.target.fields.index(name)]


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    whole = builder.bitcast(pointer, context.get_value_type(reference.target).as_pointer())
    return builder.load(cgutils.gep(builder, whole, 0, reference.target.fields.index(name)))


@intrinsic
def by_reference(_typing: Any, target: Any) -> Any:
    """Valid while the caller runs and holds the tuple; only for code that counts no references."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        slot = cgutils.alloca_once_value(builder, arguments[0])
        return builder.bitcast(slot, context.get_value_type(signature.return_type))

    return _Reference(target)(target), generate
