"""The `serve` settings."""

from dataclasses import dataclass
from functools import partial

from toolkit._util import check
from toolkit.model.declaration import run_checks, setting


@dataclass(frozen=True)
class ServeSettings:
    port: int = setting(
        0, "The port on this computer. 0 takes a free one.", check=partial(check.whole, high=65535)
    )
    open: bool = setting(True, "Whether to open the page in your browser.", check=check.flag)

    def __post_init__(self) -> None:
        run_checks(self, "serve.")
