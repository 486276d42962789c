"""Noticing that a cost model reads a part of the measures which its `needs` did not ask for."""

from typing import Any, NoReturn

from toolkit.model.measures import BY_PATIENT, Measures, with_parts
from toolkit.plugin_host.plugin import Plugin

# Python looks these up on the class, so they do not pass through `__getattribute__`.
_BINARY = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "matmul", "and", "or", "xor")
_OTHERS = ("getitem", "iter", "len", "bool", "neg", "abs", "invert", "eq", "ne", "lt", "le", "gt", "ge")


class NotGiven(Exception):
    """A cost model used a part of the measures that was withheld."""


class Withheld:
    """Measures in which each missing part is a stand-in, which notes any use and then raises `NotGiven`.

    A cost may hand a stand-in on, as `dataclasses.replace` does. The note remains if it catches the error.
    """

    def __init__(self, measures: Measures) -> None:
        #: The names of the missing parts that were used.
        self.used: list[str] = []
        missing = [name for name in ("seen", "finish", *BY_PATIENT) if _is_missing(measures, name)]
        self.measures = with_parts(measures, {name: _StandIn(name, self.used) for name in missing})


def undeclared_part(cost: Plugin, measures: Measures) -> str | None:
    """The first part that the cost uses and these measures lack, if there is one."""
    withheld = Withheld(measures)
    cost.attempt("cost", withheld.measures)
    return next(iter(withheld.used), None)


def _is_missing(measures: Measures, name: str) -> bool:
    """Times that are deferred count as there, and are not worked out for this."""
    return vars(measures).get(name) is None and getattr(measures, name) is None


class _StandIn:
    def __init__(self, name: str, used: list[str]) -> None:
        self.note = (name, used)

    def __getattribute__(self, attribute: str) -> Any:
        if attribute == "__deepcopy__":
            return lambda memo: self
        _refuse(self)


def _refuse(stand_in: _StandIn, *arguments: object) -> NoReturn:
    name, used = object.__getattribute__(stand_in, "note")
    used.append(name)
    raise NotGiven(f"measures.{name} was not asked for")


for _operator in (*_BINARY, *(f"r{name}" for name in _BINARY), *_OTHERS):
    setattr(_StandIn, f"__{_operator}__", _refuse)
