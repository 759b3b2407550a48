"""``reprolib run``, and the options that ``reprolib sweep`` shares with it."""

import argparse
from pathlib import Path
from typing import Any

from reprolib.book.scoreboard.contents import PROFILES


class _ChooseData(argparse.Action):
    """Notes that ``--data`` was given, since a user's notebook otherwise keeps its own default."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        namespace.data = values
        namespace.data_was_chosen = True


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that say how a chapter is executed."""
    add = parser.add_argument
    add(
        "--profile",
        choices=PROFILES,
        default="standard",
        help="thesis: as printed; standard: cheaper; smoke: for tests",
    )
    add(
        "--data",
        default="bundled",
        action=_ChooseData,
        metavar="SOURCE",
        help="bundled, originals (the theses' own), yahoo, a price file or a folder of datasets",
    )
    add("--refresh", action="store_true", help="with --data yahoo: download the prices again")
    add(
        "--formats",
        nargs="+",
        action="extend",
        metavar="FORMAT",
        help="for a manuscript: figures as pdf or svg, and tables as tex or docx",
    )
    add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="run the backtests on this Dask scheduler")
    add(
        "--no-cache",
        action="store_true",
        help="compute everything anew, and keep nothing in the cache",
    )


def shared_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those options and ``--out``, as keywords of a ``Request``."""
    from reprolib.book.runner.context import project_formats
    from reprolib.manuscript.formats import chosen_formats

    return {
        "project": arguments.project,
        "profile": arguments.profile,
        "data": arguments.data,
        "data_was_chosen": "data_was_chosen" in arguments,
        "refresh": arguments.refresh,
        "formats": chosen_formats([*project_formats(), *(arguments.formats or ())]),
        "out": arguments.out,
        "jobs": arguments.jobs,
        "scheduler": arguments.scheduler,
        "use_cache": not arguments.no_cache,
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of the subcommand."""
    add = parser.add_argument
    add(
        "--only",
        nargs="+",
        action="extend",
        metavar="CHAPTER",
        help="chapters by name or number, such as 04_egarch",
    )
    add(
        "-p",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        dest="parameters",
        help="a notebook parameter",
    )
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="default: figures/ for the default run, else under build/runs/",
    )
    add(
        "--check",
        action="store_true",
        help="recompute without the cache, and fail if a stored table differs",
    )
    add_shared_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Executes the chapters, and returns the exit status."""
    from reprolib.book.runner.parameters import one_value_each
    from reprolib.book.runner.plan import Request
    from reprolib.book.runner.run import run as carry_out

    request = Request(
        only=arguments.only,
        parameters=one_value_each(arguments.parameters),
        check=arguments.check,
        **shared_options(arguments),
    )
    return carry_out(request)
