"""One command's composer, and what the command and its files say to Hydra itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from toolkit._util.errors import InputError, warn
from toolkit._util.json_types import JsonObject
from toolkit.cli.arguments import CommandLine
from toolkit.cli.consent import AskingConsent
from toolkit.cli.folders import dated_folder, new_folder, split_folders
from toolkit.cli.values import values_of
from toolkit.config import trust
from toolkit.config.composer import Composed, Composer, as_typed
from toolkit.config.files.config_stack import Composition, HydraOptions
from toolkit.study.hydra_record import Invocation

#: Those of Hydra's own settings that mean something here.
HONOURED = (
    *("run.dir", "sweep.dir", "output_subdir", "mode", "searchpath", "job.name", "job.env_set", "job.config"),
    *("launcher", "sweeper.params", "sweeper.max_batch_size"),
)


@dataclass(frozen=True)
class Destination:
    folder: Path
    invocation: Invocation
    #: Whether the folder was made for this run, under a name that the user did not choose.
    is_new: bool
    environment: Mapping[str, str] = field(default_factory=dict)


class Session:
    def __init__(self, command: CommandLine) -> None:
        self.command = command
        overrides, self._folders = split_folders(command.hydra)
        options = HydraOptions(command.config_dirs, command.flags.get("--config-name"), overrides)
        only_looking = bool({"--cfg", "--info"} & set(command.flags))
        self.composer = (
            Composer(options, trust.decline, ()) if only_looking else Composer(options, AskingConsent())
        )

    @cached_property
    def is_sweep(self) -> bool:
        return "--multirun" in self.command.flags or self._said.get("mode") == "MULTIRUN"

    def choices(self, sweeping: bool) -> dict[str, list[object]]:
        """Each setting's values. In a sweep, those of `hydra.sweeper.params` lie under the typed ones."""
        listed = (self._said.get("sweeper") or {}).get("params") or {}
        if listed and not sweeping and "--cfg" not in self.command.flags:
            warn("hydra.sweeper.params is used only in a sweep. Add --multirun.")
        texts = {str(key).lstrip("+"): str(text) for key, text in listed.items() if sweeping}
        return {
            key: values_of(key, text, sweeping, self.composer.stack)
            for key, text in {**texts, **self.command.settings}.items()
        }

    def composed(self, typed: Mapping[str, object]) -> Composed:
        return self.composer.composed(as_typed(typed))

    def destination(self, composed: Composed, output: str | None) -> Destination:
        key = "sweep.dir" if self.is_sweep else "run.dir"
        chosen, own, found = output or self._folders.get(f"hydra.{key}"), JsonObject(), JsonObject()
        for unused in set(self._folders) - {f"hydra.{key}"} if not output else self._folders:
            warn(f"{unused} is not used: the files go to {'output' if output else f'hydra.{key}'}.")
        if self.is_sweep or composed.composition.speaks_to_hydra:
            wanted = [*([] if chosen else [key]), "output_subdir", "job.env_set"]
            own, found = composed.composition.hydra.own_section(
                composed.settings, wanted, typed=self.command.overrides
            )
            own["mode"] = "MULTIRUN" if self.is_sweep else "RUN"
        invocation = Invocation(self.command.overrides, own, found.get("output_subdir", ".hydra"))
        environment = {name: str(value) for name, value in found.get("job.env_set", {}).items()}
        if not chosen and own and "${now:" not in own[key.split(".")[0]]["dir"]:
            chosen = found[key]
        folder = Path(chosen).expanduser() if chosen else new_folder(found.get(key) or dated_folder())
        return Destination(folder, invocation, not chosen, environment)

    @cached_property
    def _said(self) -> JsonObject:
        """Hydra's section before any setting is known, since it decides how the settings are read."""
        composition = self._first_composition()
        if not composition.speaks_to_hydra:
            return {}
        own = composition.hydra.own_section({})[0]
        if not str(own["sweeper"].get("_target_")).endswith("BasicSweeper"):
            raise InputError(
                "A sweep is given by lists and ranges, such as seed=1,2,3. It takes no other sweeper. "
                "For Optuna, use strategy=optuna."
            )
        for key in composition.hydra.changed_keys:
            if not any(f"{key}.".startswith(f"{each}.") or each.startswith(f"{key}.") for each in HONOURED):
                warn(f"hydra.{key} has no effect in this toolkit.")
        is_sweep = "--multirun" in self.command.flags or own.get("mode") == "MULTIRUN"
        in_file = not any("launcher" in each for each in self.command.hydra)
        if in_file and not is_sweep and not own["launcher"]["_target_"].endswith("BasicLauncher"):
            warn("hydra/launcher is used only in a sweep. Add --multirun.")
        return own

    def _first_composition(self) -> Composition:
        stack = self.composer.stack
        groups = {
            key: values_of(key, text, "--multirun" in self.command.flags, stack)[:1] or [None]
            for key, text in self.command.settings.items()
            if key == "experiment" or self.composer.is_own_group(key)
        }
        return self.composer.composition(as_typed({key: values[0] for key, values in groups.items()}))
