"""The command line. It parses, calls the workflow and prints."""

from thermanalog.cli.frame import cli, main

__all__ = ["cli", "main"]
