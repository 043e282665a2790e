"""`pygloop list` and `pygloop backends`."""

from dataclasses import asdict

from pygloop.cli import options, output, parameters
from pygloop.integrals import BUILT_IN
from pygloop.oneloop import backends
from pygloop.runs.scans.parametrised import Parametrised


def list_integrals(argv: list[str]) -> int:
    built_in = {name: Parametrised.of(integral) for name, integral in BUILT_IN.items()}
    if options.Parser("list", "The built-in integrals and their parameters.").parse_args(argv).json:
        data = {
            name: {"description": one.summary, "parameters": one.defaults} for name, one in built_in.items()
        }
        output.write(output.as_json(data))
        return output.DONE
    for name, target in built_in.items():
        print(f"{name:<9}{target.summary}")
        for key, default in target.defaults.items():
            option = f"--{key} {parameters.show(default)}"
            print(f"{'':<11}{option:<23} {target.meanings[key]}".rstrip())
    return output.DONE


def list_backends(argv: list[str]) -> int:
    parser = options.Parser("backends", "The sources of the one-loop functions, and where they were found.")
    if parser.parse_args(argv).json:
        output.write(output.as_json({backend.name: asdict(backend) for backend in backends()}))
        return output.DONE
    for backend in backends():
        status, where = (
            "found" if backend.available else "missing",
            f", {backend.path}" if backend.path else "",
        )
        print(f"{backend.name:<9}{status:<9}{backend.description}{where}")
    return output.DONE
