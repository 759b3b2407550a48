"""``reprolib conclusions``: is each reproduced conclusion robust, and did it last?"""

import argparse
from pathlib import Path

from reprolib.book.scoreboard.contents import PROFILES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of the subcommand."""
    add = parser.add_argument
    add(
        "--from",
        dest="reproduction",
        type=Path,
        metavar="DIR",
        help="the reproduction (default: that of make theses, or a project's figures/)",
    )
    add("--profile", choices=PROFILES, default="standard", help="that of the variants")
    add("--out", type=Path, metavar="DIR", help="default: build/conclusions")
    add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="run the backtests on this Dask scheduler")


def run(arguments: argparse.Namespace) -> int:
    """Runs the variants that the studies declare, and returns the exit status."""
    from reprolib.book.reexamine.run import reexamine
    from reprolib.book.runner.plan import Request
    from reprolib.io.catalog import project_file

    project = arguments.project
    in_a_project = project_file() is not None
    request = Request(
        project=project,
        profile=arguments.profile,
        data="bundled" if in_a_project else "originals",
        jobs=arguments.jobs,
        scheduler=arguments.scheduler,
    )
    usual_run = Request(project) if in_a_project else Request(project, "thesis", data="originals")
    folder = arguments.out or project / "build" / "conclusions"
    return reexamine(request, arguments.reproduction or usual_run.folder, folder)
