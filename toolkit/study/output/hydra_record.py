"""The folder `.hydra`, in which Hydra's users look for a run's settings and its command line."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from toolkit._util.atomic_files import is_among, write_atomically
from toolkit._util.json_types import JsonObject
from toolkit._util.yaml_text import as_yaml
from toolkit.config.values.interpolation import for_omegaconf, restored


@dataclass(frozen=True)
class Invocation:
    """How a run was asked for."""

    #: The settings as they were typed.
    overrides: Sequence[str] = ()
    #: Hydra's own section, for a run from the command line.
    hydra: JsonObject = field(default_factory=dict)
    subfolder: str | None = ".hydra"


def write_record(
    folder: Path, config: JsonObject, invocation: Invocation, inputs: Sequence[str] = ()
) -> None:
    if invocation.subfolder is None:
        return
    # The files that these two name are merged in already.
    settings = restored(config) | {key: None for key in ("problem_file", "rerun") if key in config}
    own: JsonObject = {"mode": "RUN", **invocation.hydra}
    own["overrides"] = own.get("overrides", {}) | {"task": list(invocation.overrides)}
    own["runtime"] = own.get("runtime", {}) | {"cwd": str(Path.cwd()), "output_dir": str(folder.resolve())}
    texts = {
        "config.yaml": as_yaml(for_omegaconf(settings)),
        "hydra.yaml": as_yaml({"hydra": own}),
        "overrides.yaml": yaml.safe_dump(list(invocation.overrides), allow_unicode=True),
    }
    for name, text in texts.items():
        file = folder / invocation.subfolder / name
        if not is_among(file, inputs):
            write_atomically(file, text)
