"""`${...}` in a setting. Only text that is marked is resolved, so that a user's words always stay words."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from toolkit._util.errors import InputError, warn
from toolkit._util.json_types import SCALARS, JsonObject

#: In stored settings, this key lists the texts that are resolved for each row.
LISTED = "interpolated"
#: What may follow `${`: a plain reference to a setting, or a resolver that reads none.
REFERENCE = re.compile(r"\s*\.*([A-Za-z_]\w*)[\w.\[\]]*\s*}")
OUTSIDE = ("oc.env:", "now:")


class Interpolated(str):
    """Text that is marked to be resolved."""

    #: For a path: the folder that it counts from.
    folder: Path | None = None
    #: Whether it may be a name that merely looks like an interpolation.
    may_be_text = False


def marked(value: object, may_be_text: bool = False, only: Iterable[str] | None = None) -> Any:
    """With each text that has `${` marked or, given `only`, each of those texts."""

    def mark(text: str) -> str:
        if "${" not in text or (only is not None and text not in only):
            return text
        found = Interpolated(text)
        found.may_be_text = may_be_text
        return found

    return with_texts(value, mark)


def with_texts(value: object, change: Callable[[str], object]) -> Any:
    """A copy in which each text, at any depth, has been through `change`."""
    if isinstance(value, str):
        return change(value)
    if type(value) in SCALARS:
        return value
    if isinstance(value, Mapping):
        return {key: with_texts(inner, change) for key, inner in value.items()}
    if isinstance(value, list):
        return [with_texts(inner, change) for inner in value]
    return value


def marks_in(value: object) -> Iterator[Interpolated]:
    if isinstance(value, Interpolated):
        yield value
    elif isinstance(value, Mapping):
        yield from marks_in(list(value.values()))
    elif isinstance(value, list):
        for inner in value:
            if type(inner) not in SCALARS:
                yield from marks_in(inner)


def referred_to(marks: Iterable[Interpolated]) -> set[str] | None:
    """The first word of each reference in these texts. None if they may read anything, as resolvers can."""
    words = set()
    for text in marks:
        for inside in text.split("${")[1:]:
            reference = REFERENCE.match(inside)
            if reference:
                words.add(reference[1])
            elif not inside.startswith(OUTSIDE):
                return None
    return words


def for_omegaconf(settings: object) -> Any:
    """With all but the marked texts escaped."""

    def escaped(text: str) -> str:
        if isinstance(text, Interpolated):
            return str(text)
        return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)

    return with_texts(settings, escaped)


def from_omegaconf(config: Any, resolved: JsonObject) -> JsonObject:
    """What refers to the config's own settings stays marked, so that it follows each row.

    What refers to the rest of the caller's application keeps the value that it has there.
    """
    from omegaconf import OmegaConf

    raw = OmegaConf.to_container(config, resolve=False)
    alone = OmegaConf.create(raw, flags={"allow_objects": True})

    def kept(written: Any, value: Any, node: Any, step: object) -> object:
        if isinstance(written, dict):
            return {key: kept(inner, value[key], node[step], key) for key, inner in written.items()}
        if isinstance(written, list):
            return [kept(inner, value[place], node[step], place) for place, inner in enumerate(written)]
        with suppress(Exception):
            if isinstance(written, str) and "${" in written and node[step] == value:
                return Interpolated(written)
        return value

    return cast(JsonObject, kept(raw, resolved, [alone], 0))


def restored(stored: JsonObject) -> JsonObject:
    """Stored settings with their marks."""
    if LISTED not in stored:
        return stored
    rest = dict(stored)
    texts = rest.pop(LISTED)
    return dict(marked(rest, only=texts if isinstance(texts, list) else ()))


class Resolver:
    """For one command, so that `${now:...}` is one moment in all its rows and jobs."""

    def __init__(self) -> None:
        self._cache: JsonObject = defaultdict(dict)
        self._values: dict[str, list[object]] = defaultdict(list)

    def resolved(self, value: object, settings: JsonObject, *place: str) -> Any:
        """`value`, which stands at `place` in the settings, or else beside them."""
        if not any(marks_in(value)):
            return value
        from hydra.core.utils import setup_globals
        from omegaconf import OmegaConf

        setup_globals()
        root = for_omegaconf(settings if place else {**settings, "value": value})
        try:
            config = OmegaConf.create(root, flags={"allow_objects": True})
        except Exception as error:
            where = getattr(error, "full_key", None) or "a setting"
            raise InputError(f"The interpolation in {where} cannot be read: {_cause(error)}") from None
        OmegaConf.set_cache(config, self._cache)
        found = self._walked(value, config, list(place or ["value"]))
        self._cache = OmegaConf.get_cache(config)
        return found

    def settled(self, settings: JsonObject) -> JsonObject:
        """With each interpolation replaced that has had only one value since the last call."""
        values = self._values
        self._values = defaultdict(list)

        def settle(text: str) -> object:
            if not isinstance(text, Interpolated):
                return text
            if len(values[text]) == 1:
                return values[text][0]
            if text.folder and not text.startswith(("${", "~")):
                return Interpolated(text.folder / text)
            return text

        return dict(with_texts(settings, settle))

    def _walked(self, value: object, config: Any, place: list[Any]) -> object:
        if isinstance(value, Mapping):
            return {key: self._walked(inner, config, [*place, key]) for key, inner in value.items()}
        if isinstance(value, list):
            return [self._walked(inner, config, [*place, index]) for index, inner in enumerate(value)]
        if not isinstance(value, Interpolated):
            return value
        found = _looked_up(value, config, place)
        if value.folder and isinstance(found, str):
            found = str((value.folder / Path(found).expanduser()).resolve())
        if found not in self._values[value][:2]:
            self._values[value].append(found)
        return found


def _looked_up(text: Interpolated, config: Any, place: list[Any]) -> object:
    from omegaconf import OmegaConf

    try:
        for step in place:
            config = config[step]
        return OmegaConf.to_container(config, resolve=True) if OmegaConf.is_config(config) else config
    except Exception as error:
        name = "A setting" if place[0] == "value" else ".".join(map(str, place))
        fault = f"{name} is {text}, which cannot be resolved: {_cause(error)}"
        if not text.may_be_text:
            raise InputError(fault) from None
        warn(f"{fault} It is taken as plain text.")
        return str(text)


def _cause(error: Exception) -> str:
    if isinstance(error, RecursionError) or "ecursi" in str(error):
        return "it refers to itself."
    return str(error).split("\n")[0].rstrip(".") + "."
