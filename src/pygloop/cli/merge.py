"""`pygloop merge A.json B.json …`."""

from pygloop.cli import options, output
from pygloop.runs.merge import merge


def main(argv: list[str]) -> int:
    parser = options.Parser("merge", "Combine the --json results of independent sampling jobs.")
    parser.add_argument("files", nargs="+", metavar="FILE.json", help="one integral, with different seeds")
    args = parser.parse_args(argv)
    result = merge(args.files)
    output.write(output.render(result, args.json))
    if not result.reliable:
        output.report("warning", " ".join(result.notes))
    return output.DONE if result.converged else output.NOT_CONVERGED
