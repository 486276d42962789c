"""Draws docs/dome.svg, the manual's picture of Table 1's dome. Run it from the project's folder."""

import shutil
import tempfile
from pathlib import Path

import toolkit

PICTURE = Path(__file__).parents[1] / "docs" / "dome.svg"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        toolkit.run({"experiment": "table1"}, folder)
        shutil.copy(Path(folder, "figures", "dome.svg"), PICTURE)


if __name__ == "__main__":
    main()
