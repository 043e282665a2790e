"""The options that only `pygloop diagram` has."""

import argparse
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pygloop.cli import options, output, parameters, targets
from pygloop.common import figures, files
from pygloop.common.errors import InputError
from pygloop.diagrams.files import DiagramFile
from pygloop.runs.scans.parametrised import Parametrised


def add_options(parser: options.Parser, *, wanted: bool) -> None:
    """Add the options if they are `wanted`. Otherwise their names stay free for a user's own parameters."""
    parser.set_defaults(route=None, check=False, draw=None)
    if wanted:
        add = parser.add_argument_group("diagram").add_argument
        add("--route", metavar="N", help="take this one of the routes that --explain lists")
        add("--check", action="store_true", help="compute it by two routes; exit status 3 unless they agree")
        add("--draw", metavar="PATH", help="first draw the diagram, into a file such as box.png")


def build(target: Parametrised, settings: Mapping[str, str], args: argparse.Namespace) -> Any:
    """The integrand, on the route that is asked for, and drawn if that is asked for."""
    if args.check and args.checkpoint is not None:
        raise InputError("--check makes two runs, and a --checkpoint holds one: run each --route by itself")
    if args.draw is not None:
        figures.check_path(args.draw)
    try:
        integrand: Any = targets.build(target, settings)
    except InputError:
        if args.draw is not None and isinstance(target.make, DiagramFile):
            with suppress(InputError):  # a picture is the best help with a wrong list of lines
                _draw_refused(target.make, {**target.fixed, **parameters.values(target, settings)}, args.draw)
        raise
    if args.route is not None:
        integrand = integrand.with_route(int(args.route) if args.route.isdecimal() else args.route)
    if args.draw is not None:
        integrand.draw(args.draw)
    return integrand


def _draw_refused(diagram: DiagramFile, values: Mapping[str, Any], path: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        diagram.draw(draft := Path(folder, Path(path).name), **values)
        written = files.save("picture", path, draft.read_bytes(), "the diagram is refused")
    output.report("note", f"{written} shows the lines as they were read")
