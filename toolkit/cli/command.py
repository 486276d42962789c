"""One command: the runs that it composes, and what it and its files say to Hydra itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from toolkit._util.errors import InputError, warn
from toolkit._util.json_types import JsonObject
from toolkit.cli.arguments import CommandLine, listed_files
from toolkit.cli.consent import AskingConsent
from toolkit.cli.folders import new_folder, split_folders
from toolkit.cli.values import values_of
from toolkit.config import trust
from toolkit.config.composer import Composed, Composer
from toolkit.config.files.composition import Composition
from toolkit.config.files.config_stack import HydraOptions
from toolkit.config.typed_settings import as_typed
from toolkit.plugin_host.registry import plugins_from
from toolkit.study.output.hydra_record import Invocation

#: Those of Hydra's own settings that mean something here.
HONOURED = (
    "run.dir",
    "sweep.dir",
    "output_subdir",
    "mode",
    "searchpath",
    "job.name",
    "job.env_set",
    "job.config",
    "launcher",
    "sweeper.params",
    "sweeper.max_batch_size",
)


@dataclass(frozen=True)
class Destination:
    folder: Path
    invocation: Invocation
    #: Whether the folder was made for this run, under a name that the user did not choose.
    is_new: bool
    environment: Mapping[str, str] = field(default_factory=dict)


class Command:
    def __init__(self, line: CommandLine) -> None:
        self.line = line
        overrides, self._folders = split_folders(line.hydra)
        options = HydraOptions(line.config_dirs, line.flags.get("--config-name"), overrides)
        if line.only_shows:
            self.composer = Composer(options, trust.decline, announced=())
        else:
            self.composer = Composer(options, AskingConsent())

    @cached_property
    def is_sweep(self) -> bool:
        return self._is_sweep_with(self._hydra)

    def choices(self, sweeping: bool) -> dict[str, list[object]]:
        """Each setting's values. In a sweep, those of `hydra.sweeper.params` lie under the typed ones."""
        listed = self._hydra["sweeper"].get("params") or {}
        texts: dict[str, str | None] = {}
        if sweeping:
            texts = {str(key).lstrip("+"): str(text) for key, text in listed.items()}
        elif listed and "--cfg" not in self.line.flags:
            warn("hydra.sweeper.params is used only in a sweep. Add --multirun.")
        texts |= self.line.settings
        with plugins_from(self._typed_plugin_files):  # Their tasks' settings say how they are typed.
            return {key: values_of(key, text, sweeping, self.composer.stack) for key, text in texts.items()}

    def composed(self, typed: Mapping[str, object]) -> Composed:
        return self.composer.composed(as_typed(typed))

    def only_run(self) -> Composed:
        """For a command that is no sweep."""
        return self.composed({key: values[0] for key, values in self.choices(sweeping=False).items()})

    def destination(self, composed: Composed, output: str | None) -> Destination:
        """The folder is `output`, or else the one that Hydra's settings name."""
        mode = "sweep" if self.is_sweep else "run"
        key = f"{mode}.dir"
        for unused in self._folders:
            if output or unused != f"hydra.{key}":
                warn(f"{unused} is not used: the files go to {'output' if output else f'hydra.{key}'}.")
        chosen = output or self._folders.get(f"hydra.{key}")
        wanted = ["output_subdir", "job.env_set"]
        if not chosen:
            wanted.append(key)
        section = composed.composition.own_section(composed.settings, wanted, typed=self.line.overrides)
        if not chosen and "${now:" not in section.whole[mode]["dir"]:
            chosen = section.wanted[key]
        recorded = section.whole | {"mode": "MULTIRUN" if self.is_sweep else "RUN"}
        return Destination(
            folder=Path(chosen).expanduser() if chosen else new_folder(section.wanted[key]),
            invocation=Invocation(self.line.overrides, recorded, section.wanted["output_subdir"]),
            is_new=not chosen,
            environment={name: str(value) for name, value in section.wanted["job.env_set"].items()},
        )

    @property
    def _typed_plugin_files(self) -> list[str]:
        """One that is missing is reported when the run is composed."""
        files = listed_files(self.line.settings.get("plugin_files") or "")
        return [file for file in files if Path(file).expanduser().is_file()]

    @cached_property
    def _hydra(self) -> JsonObject:
        """Hydra's section before any setting is known, since it decides how the settings are read."""
        composition = self._first_composition()
        section = composition.own_section({}).whole
        if not str(section["sweeper"].get("_target_")).endswith("BasicSweeper"):
            raise InputError(
                "A sweep is given by lists and ranges, such as seed=1,2,3. It takes no other sweeper. "
                "For Optuna, use strategy=optuna."
            )
        for key in composition.changed_keys:
            if not any(f"{key}.".startswith(f"{each}.") or each.startswith(f"{key}.") for each in HONOURED):
                warn(f"hydra.{key} has no effect in this toolkit.")
        has_launcher = not section["launcher"]["_target_"].endswith("BasicLauncher")
        if has_launcher and not self.line.names_a_launcher and not self._is_sweep_with(section):
            warn("hydra/launcher is used only in a sweep. Add --multirun.")
        return section

    def _is_sweep_with(self, hydra_section: JsonObject) -> bool:
        return "--multirun" in self.line.flags or hydra_section.get("mode") == "MULTIRUN"

    def _first_composition(self) -> Composition:
        """That of a sweep's first job, if the jobs differ in their files."""
        groups = {}
        for key, text in self.line.settings.items():
            if key == "experiment" or self.composer.is_own_group(key):
                values = values_of(key, text, "--multirun" in self.line.flags, self.composer.stack)
                groups[key] = values[0] if values else None
        return self.composer.composition(as_typed(groups))
