"""A field of a dataclass whose value may be worked out only once it is read."""

import copy
from collections.abc import Callable
from typing import Generic, TypeVar, cast

T = TypeVar("T")


class Deferred(Generic[T]):
    """Calling it gives the value, which is worked out the first time."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._work = work
        self._values: list[T] = []

    def __call__(self) -> T:
        if not self._values:
            self._values.append(self._work())
        return self._values[0]

    def __deepcopy__(self, memo: object) -> "Deferred[T]":
        return Deferred(lambda: copy.deepcopy(self()))


class _Field:
    def __init__(self, default: object) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> object:
        if instance is None:  # This is how a dataclass asks for the default.
            return self._default
        value = vars(instance).get(self._name, self._default)
        if type(value) is Deferred:
            return value()
        return value

    def __set__(self, instance: object, value: object) -> None:
        if value is self._default:
            vars(instance).pop(self._name, None)
        else:
            vars(instance)[self._name] = value


def deferrable(default: T) -> T:
    """A field that may be given a `Deferred`, and then reads as that one's value.

    While it has its default, it is not among the object's `vars`.
    """
    return cast(T, _Field(default))
