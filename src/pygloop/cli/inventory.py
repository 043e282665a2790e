"""`pygloop list` and `pygloop backends`."""

from dataclasses import asdict

from pygloop.cli import options, output, parameters
from pygloop.integrals import BUILT_IN
from pygloop.oneloop import backends
from pygloop.runs.scans.parametrised import Parametrised


def list_integrals(argv: list[str]) -> int:
    built_in = {name: Parametrised.of(integral) for name, integral in BUILT_IN.items()}
    if _wants_json("list", "The built-in integrals and their parameters.", argv):
        output.print_json(
            {name: {"description": one.summary, "parameters": one.defaults} for name, one in built_in.items()}
        )
        return output.DONE
    for name, target in built_in.items():
        print(f"{name:<9}{target.summary}")
        for key, default in target.defaults.items():
            option = f"--{key} {parameters.show(default)}"
            print(f"{'':<11}{option:<23} {target.meanings[key]}".rstrip())
    return output.DONE


def list_backends(argv: list[str]) -> int:
    if _wants_json("backends", "The sources of the one-loop functions, and where they were found.", argv):
        output.print_json({backend.name: asdict(backend) for backend in backends()})
        return output.DONE
    for backend in backends():
        where = f", {backend.path}" if backend.path else ""
        print(
            f"{backend.name:<9}{'found' if backend.available else 'missing':<9}{backend.description}{where}"
        )
    return output.DONE


def _wants_json(command: str, description: str, argv: list[str]) -> bool:
    parser = options.Parser(command, description)
    parser.add_argument("--json", action="store_true", help="print JSON")
    return bool(parser.parse_args(argv).json)
