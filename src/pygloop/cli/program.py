"""Choosing the command, and turning its outcome into an exit status."""

import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from pygloop.cli import integrate, other_commands, output, scan, targets, user_code
from pygloop.common.errors import InputError, NumeratorError, PygloopWarning
from pygloop.common.version import __version__
from pygloop.integrals import BUILT_IN
from pygloop.runs.workers.interrupted import SIGNALLED, signal_of

_COMMANDS = {
    "compare": other_commands.compare_backends,
    "scan": scan.main,
    "merge": other_commands.merge_jobs,
    "list": other_commands.list_integrals,
    "backends": other_commands.list_backends,
}

_HELP = """\
usage: pygloop COMMAND [options]

Multi-loop Feynman integrals in Minkowski space, by gluing lower-loop blocks.

compute one integral:
  {integrals}
                        the integrals of the GLoop paper, by default at its inputs
  diagram FILE.toml     your own diagram
  run FILE.py:Class     your own integrand

other commands:
  scan INTEGRAL         an integral over a range or a table of parameters
  compare INTEGRAL      every installed backend, side by side; also a0, b0, c0 or d0 with its arguments
  merge FILE.json ...   combine the results of independent sampling jobs
  list                  the built-in integrals and their parameters
  backends              the one-loop libraries that were found

  -h, --help            this text; after a command, that command's options
  --version             the version of pygloop

examples:
  pygloop s3
  pygloop s3 --tau 10 --mu 1,1,2,3,4,5,6,7 --rtol 1e-8 --json
  pygloop s3 --method multichannel --points 1e6 --seed 1
  pygloop diagram box.toml --s '4*172.5^2' --check --draw box.png
  pygloop scan s3 --tau 1:40:200 --out s3.csv

exit status: 0 done, 2 bad input, 3 tolerance missed or no agreement, 130 interrupted"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the program on `argv`, by default the process's own arguments, and return its exit status."""
    output.tolerate_odd_streams()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", PygloopWarning)
            warnings.showwarning = lambda message, *_, **__: output.report("warning", message)
            status = _run(list(sys.argv[1:] if argv is None else argv))
        if sys.stdout is not None:
            output.write("")  # this flushes, and so notices a broken pipe
    except KeyboardInterrupt as interruption:
        output.report("interrupted")
        return SIGNALLED + signal_of(interruption)
    except (Exception, SystemExit) as error:
        if (where := user_code.place_of(error)) is not None:
            output.report("error", f"{where}: {type(error).__name__}: {error}")
        elif isinstance(error, SystemExit) and isinstance(error.code, int):  # argparse, after --help
            return error.code
        elif isinstance(error, BrokenPipeError):  # the reader has gone, as `head` does
            with suppress(OSError):
                output.write("")
            return output.BROKEN_PIPE
        elif isinstance(error, InputError | NumeratorError | OSError | ImportError):
            output.report("error", error)
        else:
            raise
        return output.BAD_INPUT
    return status


def _run(argv: list[str]) -> int:
    if not argv or argv[0] in ("-h", "--help", "help"):
        print(_HELP.format(integrals=", ".join(BUILT_IN)), file=sys.stdout if argv else sys.stderr)
        return output.DONE if argv else output.BAD_INPUT
    command = argv[0]
    if command == "--version":
        print(f"pygloop {__version__}")
        return output.DONE
    if command in _COMMANDS:
        return _COMMANDS[command](argv[1:])
    if command in targets.KINDS or command in BUILT_IN or targets.kind_of(command):
        return integrate.main(argv)
    raise targets.unknown("command", command, [*BUILT_IN, *targets.KINDS, *_COMMANDS])
