"""Immutable dataclasses that are quick to define.

`@dataclass(frozen=True)` compiles six methods for each class, which took a seventh of a whole
run of `smooth`. Here it compiles only `__init__`, and all classes share the other methods.
"""

from collections.abc import Callable
from dataclasses import FrozenInstanceError, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform, overload

T = TypeVar("T")


@overload
def frozen(cls: type[T], /) -> type[T]: ...
@overload
def frozen(*, eq: bool = True, kw_only: bool = False) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: Any = None, /, *, eq: bool = True, kw_only: bool = False) -> Any:
    """With `eq=False`, as for a class that holds arrays, an instance equals only itself."""

    def define(cls: Any) -> Any:
        cls = dataclass(cls, eq=False, repr=False, kw_only=kw_only)
        cls.__setattr__, cls.__repr__ = _set_once, _describe
        if eq:
            cls.__eq__, cls.__hash__ = _equals, lambda self: hash(_values(self))
        return cls

    return define(cls) if cls else define


def _set_once(self: Any, name: str, value: Any) -> None:
    if name in self.__dict__:
        raise FrozenInstanceError(f"cannot assign to field '{name}'")
    self.__dict__[name] = value


def _values(self: Any) -> tuple[Any, ...]:
    return tuple(getattr(self, each.name) for each in fields(self))


def _equals(self: Any, other: Any) -> Any:
    return _values(self) == _values(other) if type(other) is type(self) else NotImplemented


def _describe(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
