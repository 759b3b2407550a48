"""``reprolib sweep CHAPTER -p NAME VALUE VALUE ...``."""

import argparse
from pathlib import Path

from reprolib.book.commands.run import add_shared_arguments, shared_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of the subcommand."""
    add = parser.add_argument
    add("chapter", metavar="CHAPTER", help="by name or number, such as 04_egarch; it comes first")
    add(
        "-p",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        dest="parameters",
        help="a notebook parameter with its values, as in -p window 250 500 1000; may be repeated",
    )
    add("--out", type=Path, metavar="DIR", help="default: under build/sweeps/")
    add("--max-cells", type=int, metavar="N", help="allow a grid of more than 100 cells")
    add_shared_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Runs the chapter for every combination of the values, and returns the exit status."""
    from reprolib.book.runner.plan import Request
    from reprolib.book.sweep.grid import MOST_CELLS, lay_out, values_by_name
    from reprolib.book.sweep.run import sweep

    request = Request(only=[arguments.chapter], **shared_options(arguments))
    given = values_by_name(arguments.parameters)
    return sweep(request, lay_out(request, given, arguments.max_cells or MOST_CELLS))
