"""--cfg and --info: what a command would run, without running it."""

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit._util.json_types import JsonObject, json_value
from toolkit._util.yaml_text import as_yaml
from toolkit.cli.command import Command
from toolkit.config.values.interpolation import with_texts
from toolkit.config.values.quoted_numbers import with_numbers

#: These are resolved for each row, so one value cannot be shown for them.
IN_ROWS = ("vary", "rows")


def show(command: Command) -> None:
    flags = command.line.flags
    if "--multirun" in flags:
        raise InputError(
            "--cfg and --info show one run. Leave out --multirun, and give one value of each list."
        )
    composed = command.only_run()
    if "--info" in flags:
        composed.composition.print_info(flags["--info"], composed.settings)
        return
    resolve = "--resolve" in flags
    shown: JsonObject = {}
    if flags["--cfg"] != "job":
        shown["hydra"] = composed.composition.own_section(composed.settings, resolve=resolve).whole
    if flags["--cfg"] != "hydra":
        settings = dict(composed.settings)
        for key, value in composed.settings.items():
            if resolve and key not in IN_ROWS:
                settings[key] = command.composer.resolver.resolved(value, composed.settings, key)
        shown |= with_numbers(settings)
    print(as_yaml(_package(with_texts(json_value(shown), str), flags.get("--package"))))


def _package(settings: JsonObject, name: str | None) -> JsonObject:
    if not name or name == "_global_":
        return settings
    for key in name.split("."):
        if not isinstance(settings.get(key), dict):
            groups = [each for each, value in settings.items() if isinstance(value, dict)]
            raise SettingError("--package", name, f"there is no such section.{check.suggestion(key, groups)}")
        settings = settings[key]
    return settings
