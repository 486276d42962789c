"""The layers of a run: the defaults, a saved run, the experiment, the problem, and what was typed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from toolkit._util.errors import InputError, SettingError, warn
from toolkit._util.json_types import JsonObject
from toolkit.config import trust
from toolkit.config.catalogue import (
    catalogue,
    former_values,
    keys_with,
    placeholders_of,
    task_named,
)
from toolkit.config.conflicts import let_typed_settings_win, warn_of_doubles, warn_of_replaced_vary
from toolkit.config.files.composition import Composition
from toolkit.config.files.config_stack import ConfigStack, HydraOptions
from toolkit.config.files.search_path import CHOSEN
from toolkit.config.files.settings_file import read_problem_file
from toolkit.config.layers import Layer, default_layer, flattened, with_options
from toolkit.config.overlay import overlay
from toolkit.config.reading import read_request
from toolkit.config.request import Request, checked_files
from toolkit.config.rows.limit import refuse_long_lists
from toolkit.config.rows.named_days import NamedDay, NamedDays
from toolkit.config.unused_settings import check_use
from toolkit.config.values.input_paths import anchored
from toolkit.config.values.interpolation import Interpolated, Resolver, restored
from toolkit.config.values.quoted_numbers import with_numbers
from toolkit.model.declaration import Trait, Use, declarations
from toolkit.model.problem import Problem, Unstated
from toolkit.plugin_host.registry import plugins_from, registry
from toolkit.results.results_file import read_results, results_path
from toolkit.results.study import Study

#: These say which layers there are, so they are resolved before the others are known.
EARLY = (*CHOSEN, "task", "plugin_files", "rerun", "problem_file", "experiment")
FURTHER_FILES = ("rerun", "problem_file")
#: Files that name each other more deeply than this go round in a circle.
DEEPEST = 20
SIZE_KEYS = ("problem.blocks", "problem.per_block")


@dataclass(frozen=True)
class Composed:
    #: Every setting, nested. Interpolations are still marked.
    settings: JsonObject
    #: The files that they came from.
    files: tuple[str, ...]
    composition: Composition
    #: The object that the problem was given as, if any.
    problem: Problem | None = None


class Composer:
    """Composes any number of runs. `announced` are the settings that a file must not set without a word."""

    def __init__(
        self,
        options: HydraOptions | None = None,
        consent: trust.Consent = trust.announce,
        announced: Sequence[str] = ("output", "overwrite"),
    ) -> None:
        self.stack = ConfigStack(options or HydraOptions())
        self.resolver = Resolver()
        self._consent = consent
        self._announced = announced

    def request(self, composed: Composed) -> Request:
        return replace(
            read_request(composed.settings, composed.problem, self.resolver), sources=composed.files
        )

    def composition(self, given: Mapping[str, object]) -> Composition:
        choices = []
        for group in self._own_groups(given):
            member = "null" if given[group] is None else given[group]
            choices.append(f"{group}={member}")
        return self.stack.composition(self.resolver.resolved(given.get("experiment"), {}), choices)

    def composed(self, given: Mapping[str, object]) -> Composed:
        """`given` has the command line's keys."""
        composition = self.composition(given)
        aside = ("experiment", *self._own_groups(given))
        typed = self._early(Layer(anchored(_without(given, aside), Path.cwd()))).settings
        problem = typed.pop("problem") if isinstance(typed.get("problem"), Problem) else None
        loaded = list(registry().files)
        with plugins_from(checked_files("plugin_files", typed.get("plugin_files"))):
            layers, saved = self._layers(typed, composition)
        files = checked_files("plugin_files", _last(layers, "plugin_files"))
        trusted = self._may_load([file for file in files if file not in loaded], layers, saved)
        if trusted and saved is not None and "plugin_files" not in typed:
            files = trust.without_installed(files)
        with plugins_from(files if trusted else []) as plugins:
            for fault in plugins.fault_messages():
                warn(fault)
            task = task_named(_last(layers, "task"))
            if files:  # A task in one of them may have paths among its settings.
                layers = [_with_whole_paths(layer) for layer in layers]
            if problem is not None:
                layers.insert(-1, _layer_of(problem, supplied=placeholders_of(task)))
            settings = _merged(layers, placeholders_of(task), all_loaded=trusted)
            check_use(settings, layers)
            warn_of_replaced_vary(layers)
            days = NamedDays.taken_from(settings, layers, typed)
            let_typed_settings_win(settings, typed)
            day_layers: list[Layer] = []

            def with_day(day: NamedDay) -> tuple[JsonObject, list[Layer]]:
                own = self._layers_of_day(day)
                day_layers.extend(own)
                below = [layer for layer in layers[:-1] if layer.group != "problem"]
                return _merged([*below, *own, layers[-1]], placeholders_of(task), trusted), own

            settings["rows"] = days.rows(settings, with_day, Use.STRATEGIES in task.uses)
            if task.supplier is not None:
                stated = _stated_since(task.supplier.listed_in, layers, problem)
                settings = task.supplier.listed(settings, stated)
        trust.announce_writing(layers, self._announced)
        if saved is not None:
            trust.warn_of_changed_data(saved, str(_last(layers, "rerun")), settings)
        # Files from load_plugins are recorded too, so that the run can be repeated.
        settings["plugin_files"] = list(dict.fromkeys([*loaded, *files]))
        sources = tuple(str(layer.file) for layer in (*layers, *day_layers) if layer.file)
        return Composed(settings, sources, composition, problem)

    def is_own_group(self, key: str) -> bool:
        """Whether the key is no setting, but a group of the user's files."""
        return key not in catalogue() and key != "experiment" and self.stack.is_group(key)

    def _own_groups(self, given: Mapping[str, object]) -> list[str]:
        return list(filter(self.is_own_group, given))

    def _layers(self, typed: JsonObject, composition: Composition) -> tuple[list[Layer], Study | None]:
        """All the layers, lowest first, and the saved run that `rerun` names."""
        layers = [self._early(layer) for layer in composition.layers]
        if isinstance(typed.get("problem"), str) and typed["problem"]:
            # A ready problem that is typed takes the place of the experiment's, under any problem file.
            layers = [layer for layer in layers if layer.group != "problem"]
            layers.append(Layer({"problem": typed["problem"]}))
            typed = _without(typed, ["problem"])
        rerun = _last([*layers, Layer(typed)], "rerun")
        problem_file = _last([*layers, Layer(typed)], "problem_file")
        saved = None
        if rerun:
            saved = read_results(str(rerun))
            layers.insert(0, _saved_run(saved, str(rerun)))
        if problem_file:
            # An experiment's own settings lie over the problem file that it names.
            naming = [place for place, layer in enumerate(layers) if layer.settings.get("problem_file")]
            place = len(layers) if "problem_file" in typed else naming[-1]
            layers.insert(place, _without_further_files(read_problem_file(str(problem_file), "problem_file")))
        layers.append(Layer(typed))
        return [part for layer in layers for part in self._with_members(layer)], saved

    def _layers_of_day(self, day: NamedDay) -> list[Layer]:
        layer = Layer({day.key: day.name})
        if day.key == "problem_file":
            layer = _without_further_files(read_problem_file(day.name, day.key))
        return list(self._with_members(layer))

    def _early(self, layer: Layer) -> Layer:
        """With the settings resolved that say which layers there are, and their paths made whole."""
        refuse_long_lists(layer.settings)
        settings = dict(layer.settings)
        for key, value in layer.settings.items():
            if key in EARLY and (isinstance(value, Interpolated) or key == "plugin_files"):
                settings[key] = self.resolver.resolved(value, {})
            if key in FURTHER_FILES and layer.file and settings[key]:
                settings[key] = str(layer.file.parent / Path(str(settings[key])).expanduser())
        return replace(layer, settings=settings)

    def _with_members(self, layer: Layer, depth: int = 0) -> Iterator[Layer]:
        """A layer may name a ready problem, or a user's file for a plugin. That then lies under it."""
        if depth > DEEPEST:
            raise InputError(f"{layer.source} names a problem or a plugin's file that leads back to itself.")
        groups = [group for group in CHOSEN if self._names_a_file(layer, group)]
        for group in reversed(groups):
            for member in self.stack.member(group, layer.settings[group]):
                yield from self._with_members(self._early(member), depth + 1)
        yield replace(layer, settings=_without(layer.settings, groups))

    def _names_a_file(self, layer: Layer, group: str) -> bool:
        name = layer.settings.get(group)
        if not isinstance(name, str):
            return False
        if group == "problem":
            return True
        return layer.group != group and self.stack.search_path.own_file(f"{group}/{name}") is not None

    def _may_load(self, files: list[str], layers: list[Layer], saved: Study | None) -> bool:
        naming = next((layer for layer in reversed(layers) if "plugin_files" in layer.settings), None)
        if not files or naming is None or not naming.source:
            return True
        if saved is not None and self._consent is not trust.decline:
            trust.refuse_changed_code(saved, str(_last(layers, "rerun")), files)
        return self._consent(trust.NamedCode(naming.source, files))


def _merged(layers: list[Layer], placeholders: Mapping[str, str], all_loaded: bool) -> JsonObject:
    # Only unit costs that somebody gave may pass to another cost model, which has defaults of its own.
    settings = default_layer() | {"cost": {"name": catalogue()["cost"].default}}
    settings = overlay(settings, placeholders)
    for layer in layers:
        warn_of_doubles(layer)
        settings = overlay(settings, layer.settings)
    settings = with_numbers(with_options(settings, placeholders, strict=all_loaded))
    problem = settings["problem"]
    stated = {key for layer in layers for key in flattened(layer.settings)}
    types_count = isinstance(problem["types"], list | tuple) and problem["book_between"] is None
    if types_count and "problem.types" in placeholders:  # The task may supply the counts.
        types_count = not all(isinstance(each, Mapping) and "count" not in each for each in problem["types"])
    if types_count and stated.isdisjoint(SIZE_KEYS):
        types = Resolver().resolved(problem["types"], settings, "problem", "types")
        sized = Problem(types=with_numbers({"problem.types": types})["problem.types"])
        problem |= {"blocks": int(sized.blocks), "per_block": sized.block_sizes[0]}
    return settings


def _stated_since(key: str, layers: Sequence[Layer], problem: Problem | None) -> set[str]:
    """The keys that were stated after the last layer that gave this one a value."""
    stated: set[str] = set()
    for layer in layers:
        if layer.settings.get(key) is not None:
            stated.clear()
        elif not layer.whole:  # A layer that states everything says nothing by stating a default.
            stated.update(flattened(layer.settings))
    if problem is not None and not problem.size_is_open:
        stated.update(SIZE_KEYS)
    return stated


def _last(layers: Sequence[Layer], key: str) -> object:
    stated = (layer.settings[key] for layer in reversed(layers) if key in layer.settings)
    return next(stated, catalogue()[key].default)


def _layer_of(problem: Problem, supplied: Collection[str]) -> Layer:
    """A setting that the task supplies is left to it, if it stands at its default."""
    settings = {}
    for name, declared in declarations(Problem).items():
        key = f"problem.{name}"
        value = getattr(problem, name)
        if not (key in supplied and _is_default(value, declared.default)):
            settings[key] = int(value) if isinstance(value, Unstated) else value
    return Layer(settings, "the problem", whole=True)


def _is_default(value: object, default: object) -> bool:
    return value is None if default is None else value == default


def _without(settings: Mapping[str, object], keys: Collection[str]) -> JsonObject:
    return {key: value for key, value in settings.items() if key not in keys}


def _with_whole_paths(layer: Layer) -> Layer:
    folder = layer.file.parent if layer.file else Path.cwd()
    return replace(layer, settings=anchored(layer.settings, folder))


def _without_further_files(layer: Layer) -> Layer:
    for key in FURTHER_FILES:
        if layer.settings.get(key):
            warn(f"{key} is not used inside {layer.source}. Give it on the command line.")
    return replace(layer, settings=_without(layer.settings, FURTHER_FILES))


def _saved_run(study: Study, path: str) -> Layer:
    if "task" not in study.config:
        raise SettingError("rerun", path, "it records no settings to run again.")
    local = checked_files("plugin_files", study.config.get("plugin_files"))
    for source in study.versions.get("plugins", {}):
        if source not in registry().versions and source not in local:
            warn(f"The saved run had the plugin {source}, which is not installed now.")
    kept = _without(restored(study.config), [*keys_with(Trait.LOCAL), *FURTHER_FILES])
    return Layer(former_values() | kept, path, results_path(path).resolve(), whole=True)
