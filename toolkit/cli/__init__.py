"""The command line: arguments, progress, and Hydra's launchers."""
