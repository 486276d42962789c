"""python -m toolkit KEY=VALUE ..."""

from toolkit.cli.main import command

if __name__ == "__main__":
    command()
