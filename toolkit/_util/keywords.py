"""Refusing a wrong keyword with the name that was probably meant."""

import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import wraps
from typing import ParamSpec, TypeVar

from toolkit._util import check
from toolkit._util.errors import KeywordError

P = ParamSpec("P")
T = TypeVar("T")


def refuse_unknown(
    owner: str, given: Iterable[str], known: Collection[str], homes: Mapping[str, str]
) -> None:
    """Refuse a keyword that `owner` does not know.

    For a keyword that would be right elsewhere, `homes` has a sentence that says where.
    """
    for keyword in given:
        if keyword not in known:
            hint = f" {homes[keyword]}" if keyword in homes else check.suggestion(keyword, known)
            raise KeywordError(f"{owner} has no keyword '{keyword}'.{hint} It takes {', '.join(known)}.")


def checks_keywords(
    owner: str, more: Iterable[str] = (), homes: Mapping[str, str] | None = None
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a function refuse unknown keywords. `more` are the names that its `**` parameter takes."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        parameters = inspect.signature(function).parameters.values()
        named = [each.name for each in parameters if each.kind != each.VAR_KEYWORD and each.name != "self"]
        known = [*named, *more]

        @wraps(function)
        def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
            refuse_unknown(owner, keywords, known, homes or {})
            return function(*arguments, **keywords)

        return checked

    return decorate


def with_checked_keywords(homes: Mapping[str, str] | None = None) -> Callable[[type[T]], type[T]]:
    """Make a dataclass's constructor refuse unknown keywords."""

    def decorate(cls: type[T]) -> type[T]:
        checking = checks_keywords(f"toolkit.{cls.__name__}", homes=homes)
        cls.__init__ = checking(cls.__init__)  # type: ignore[method-assign]
        return cls

    return decorate
