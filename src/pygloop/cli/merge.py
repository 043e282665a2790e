"""`pygloop merge A.json B.json …`."""

from pygloop.cli import options, output
from pygloop.runs.merge import merge


def main(argv: list[str]) -> int:
    parser = options.Parser("merge", "Combine the --json results of independent sampling jobs.")
    parser.add_argument("files", nargs="+", metavar="FILE.json", help="one integral, with different seeds")
    parser.add_argument("--json", action="store_true", help="print JSON, which can be merged again")
    args = parser.parse_args(argv)
    result = merge(args.files)
    if args.json:
        output.print_json(result.to_dict())
    else:
        print(result)
    if not result.reliable:
        output.report("warning", " ".join(result.notes))
    return output.DONE if result.converged else output.NOT_CONVERGED
