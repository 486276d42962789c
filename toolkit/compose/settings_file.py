"""A YAML file as a layer of settings."""

from pathlib import Path

from toolkit.compose.layers import anchored
from toolkit.files.text import decode, read_bytes
from toolkit.files.yaml_text import parse_yaml
from toolkit.model.errors import InputError
from toolkit.model.plain import JsonObject
from toolkit.settings.catalogue import catalogue

MAX_MEGABYTES = 16


def read_settings_file(path: str, setting: str) -> JsonObject:
    """Paths inside the file count from its folder. The problem's keys may stand without `problem:`."""
    settings = parse_yaml(decode(read_bytes(path, setting, MAX_MEGABYTES), path)[0], path)
    if not isinstance(settings, dict) or not settings:
        raise InputError(f"{path} holds no settings. Copy a file from conf/problem to see what goes in one.")
    qualified = {
        f"problem.{key}" if f"problem.{key}" in catalogue() else str(key): value
        for key, value in settings.items()
    }
    return dict(anchored(qualified, Path(path).expanduser().parent))
