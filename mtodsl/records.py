"""Data classes that are quick to define. Those of the standard library compile six methods each, on every start."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from operator import attrgetter
from typing import Any, NoReturn, TypeVar, dataclass_transform

T = TypeVar("T")


def _refuse_change(self: object, name: str, value: object = None) -> NoReturn:
    raise dataclasses.FrozenInstanceError(f"cannot change {name!r}")


def _shown(self: Any) -> str:
    shown = (f"{field.name}={getattr(self, field.name)!r}" for field in dataclasses.fields(self) if field.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _initialiser(kind: Any, fields: list[dataclasses.Field[Any]]) -> Callable[..., None]:
    names, count = [field.name for field in fields if not field.kw_only], len(fields)
    known = {field.name for field in fields}
    defaults = {field.name: field.default for field in fields if field.default is not dataclasses.MISSING}
    factories = [(field.name, field.default_factory) for field in fields if callable(field.default_factory)]
    finish = getattr(kind, "__post_init__", None)

    def initialise(self: object, *arguments: object, **named: object) -> None:
        values = self.__dict__
        values |= defaults
        values |= zip(names, arguments)  # noqa: B905 - the rest have defaults
        values |= named
        for name, factory in factories:
            if name not in values:
                values[name] = factory()
        if len(values) != count or len(arguments) > len(names) or (named and not known.issuperset(named)):
            raise TypeError(f"wrong arguments for {kind.__name__}")
        if finish:
            finish(self)

    return initialise


def _defined(kind: Any, *, is_frozen: bool) -> Any:
    # Without a text of its own, a class would get its signature, which is slow to make.
    kind.__doc__ = kind.__doc__ or kind.__name__
    fields = list(dataclasses.fields(dataclasses.dataclass(kind, init=False, repr=False, eq=False)))
    key = attrgetter("__class__", *(field.name for field in fields if field.compare))
    kind.__init__, kind.__repr__ = _initialiser(kind, fields), _shown
    kind.__eq__ = lambda self, other: key(self) == key(other) if other.__class__ is self.__class__ else NotImplemented
    kind.__hash__ = (lambda self: hash(key(self))) if is_frozen else None
    if is_frozen:
        kind.__setattr__ = kind.__delattr__ = _refuse_change
    return kind


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def frozen(kind: type[T]) -> type[T]:
    """As `dataclass(frozen=True)`."""
    return _defined(kind, is_frozen=True)  # type: ignore[no-any-return]


@dataclass_transform(field_specifiers=(dataclasses.field,))
def mutable(kind: type[T]) -> type[T]:
    """As `dataclass`."""
    return _defined(kind, is_frozen=False)  # type: ignore[no-any-return]
