"""The command line: arguments in, text or JSON out."""

from pygloop.cli.program import main

__all__ = ["main"]
