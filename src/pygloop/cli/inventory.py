"""`pygloop list` and `pygloop backends`."""

from dataclasses import asdict

from pygloop.cli import options, output, targets
from pygloop.integrals import BUILT_IN
from pygloop.loops import backends


def list_integrals(argv: list[str]) -> int:
    integrals = [targets.built_in(name) for name in BUILT_IN]
    if _wants_json("list", "The built-in integrals and their parameters.", argv):
        listed = {t.name: {"description": t.summary, "parameters": t.defaults} for t in integrals}
        output.print_json(listed)
        return output.DONE
    for target in integrals:
        print(f"{target.name:<9}{target.summary}")
        for name, default in target.defaults.items():
            print(f"{'':<11}{f'--{name} {targets.show(default)}':<23} {target.meanings[name]}".rstrip())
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
