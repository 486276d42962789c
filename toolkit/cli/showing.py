"""--cfg and --info: what a command would run, without running it."""

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit._util.json_types import JsonObject, json_value
from toolkit._util.yaml_text import as_yaml
from toolkit.cli.session import Session
from toolkit.config.interpolation import with_texts
from toolkit.config.quoted_numbers import with_numbers

#: These are resolved for each row, so one value cannot be shown for them.
IN_ROWS = ("vary", "rows")


def show(session: Session) -> None:
    flags = session.command.flags
    if "--multirun" in flags:
        raise InputError(
            "--cfg and --info show one run. Leave out --multirun, and give one value of each list."
        )
    composed = session.composed({key: values[0] for key, values in session.choices(sweeping=False).items()})
    settings, resolver = composed.settings, session.composer.resolver
    if "--info" in flags:
        composed.composition.hydra.print_info(flags["--info"], settings)
        return
    shown: JsonObject = {}
    if flags["--cfg"] != "job":
        shown["hydra"] = composed.composition.hydra.own_section(settings, resolve="--resolve" in flags)[0]
    if flags["--cfg"] != "hydra":
        left = IN_ROWS if "--resolve" in flags else settings
        found = {
            key: value if key in left else resolver.resolved(value, settings, key)
            for key, value in settings.items()
        }
        shown |= with_numbers(found)
    print(as_yaml(_package(with_texts(json_value(shown), str), flags.get("--package"))))


def _package(settings: JsonObject, name: str | None) -> JsonObject:
    for key in name.split(".") if name and name != "_global_" else ():
        if not isinstance(settings.get(key), dict):
            groups = [each for each, value in settings.items() if isinstance(value, dict)]
            raise SettingError("--package", name, f"there is no such section.{check.suggestion(key, groups)}")
        settings = settings[key]
    return settings
