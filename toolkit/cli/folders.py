"""Where a run's files go."""

from itertools import count
from pathlib import Path

from toolkit._util.errors import InputError
from toolkit._util.full_disk import why_unwritable
from toolkit.cli.arguments import unquoted

FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir")


def split_folders(hydra_overrides: list[str]) -> tuple[list[str], dict[str, str]]:
    """Plain paths for Hydra's folders are kept from its parser, which refuses many."""
    others = []
    folders = {}
    for override in hydra_overrides:
        key, _, text = override.lstrip("+").partition("=")
        if key in FOLDER_KEYS and "${" not in text:
            folders[key] = unquoted(text)
        else:
            others.append(override)
    return others, folders


def new_folder(name: str) -> Path:
    """Hydra names folders by the second, which two runs can share."""
    for attempt in count(1):
        folder = Path(name if attempt == 1 else f"{name}-{attempt}")
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            continue
        except OSError as error:
            reason = why_unwritable(error, "Set output to a writable folder.")
            raise InputError(f"Cannot create {folder}: {reason}") from None
    return folder


def remove_if_empty(folder: Path) -> None:
    if folder.is_dir() and not any(folder.iterdir()):
        folder.rmdir()
