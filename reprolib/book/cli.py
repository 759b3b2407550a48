"""The ``reprolib`` command. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from reprolib import __version__
from reprolib.book.commands import backtest as backtest_command
from reprolib.book.commands import conclusions as conclusions_command
from reprolib.book.commands import data as data_command
from reprolib.book.commands import grading as grading_commands
from reprolib.book.commands import handouts as handouts_command
from reprolib.book.commands import new as new_command
from reprolib.book.commands import prices as prices_command
from reprolib.book.commands import report as report_command
from reprolib.book.commands import run as run_command
from reprolib.book.commands import sweep as sweep_command
from reprolib.book.scoreboard.contents import COMPANIONS, shipped_notebooks
from reprolib.errors import ReprolibError
from reprolib.files import in_project, project_folder, write_atomically
from reprolib.startup import start_quickly

_BAD_INPUT = 2
_PIPE_CLOSED = 141  # as a shell reports it
_INTERRUPTED = 130  # as a shell reports a command that Ctrl-C ended


def _copy_notebooks(arguments: argparse.Namespace) -> int:
    notebooks = sorted(path.name for path in shipped_notebooks().glob("*.ipynb"))
    for file in [*notebooks, *COMPANIONS]:
        target = arguments.folder / file
        if target.exists():
            print(f"kept {target}, which already exists")
        else:
            write_atomically(target, (shipped_notebooks() / target.name).read_bytes())
            print(f"wrote {target}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reprolib", description="An executable book on market risk."
    )
    parser.add_argument("--version", action="version", version=f"reprolib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = commands.add_parser(
        "run", help="execute the chapters and write figures, tables and the scoreboard"
    )
    run_command.add_arguments(run)
    run.set_defaults(command=run_command.run)

    sweep = commands.add_parser(
        "sweep", help="run one chapter over a grid of parameters, and show what moves"
    )
    sweep_command.add_arguments(sweep)
    sweep.set_defaults(command=sweep_command.run)

    conclusions = commands.add_parser(
        "conclusions", help="try each reproduced conclusion in its variants and on later years"
    )
    conclusions_command.add_arguments(conclusions)
    conclusions.set_defaults(command=conclusions_command.run)

    new = commands.add_parser("new", help="start a project of your own, such as a thesis")
    new_command.add_arguments(new)
    new.set_defaults(command=new_command.run)

    backtest = commands.add_parser(
        "backtest", help="test the VaR and ES that another system has forecast"
    )
    backtest_command.add_arguments(backtest)
    backtest.set_defaults(command=backtest_command.run)

    report = commands.add_parser(
        "report", help="say what your own holdings could lose, and write a page about it"
    )
    report_command.add_arguments(report)
    report.set_defaults(command=report_command.run)

    data = commands.add_parser(
        "data", help="download the theses' own prices, verify them and write them as CSV"
    )
    data_command.add_arguments(data)
    data.set_defaults(command=data_command.run)

    prices = commands.add_parser("prices", help="read price files and print them as one clean CSV")
    prices_command.add_arguments(prices)
    prices.set_defaults(command=prices_command.run)

    handouts = commands.add_parser(
        "handouts", help="turn the executed chapters into a web book, PDFs and slides"
    )
    handouts_command.add_arguments(handouts)
    handouts.set_defaults(command=handouts_command.run)

    assign = commands.add_parser("assign", help="make each student's notebook from your exercises")
    grading_commands.add_assign_arguments(assign)
    assign.set_defaults(command=grading_commands.assign)

    grade = commands.add_parser("grade", help="run a folder of students' notebooks into marks")
    grading_commands.add_grade_arguments(grade)
    grade.set_defaults(command=grading_commands.grade)

    notebooks = commands.add_parser("notebooks", help="copy the notebooks out for editing")
    notebooks.add_argument(
        "folder", nargs="?", type=Path, default=Path("notebooks"), help="default: notebooks"
    )
    notebooks.set_defaults(command=_copy_notebooks)
    return parser


def _describe(error: OSError) -> str:
    cause = error.strerror or str(error)
    if error.filename:
        return f"{cause}: {error.filename}"
    return cause


def main(argv: Sequence[str] | None = None, project: Path | None = None) -> int:
    """Runs the command line ``argv`` in the folder ``project``, and returns the exit status.

    It is 0 on success, 1 if a chapter or a check failed, 2 on bad input and 130 when interrupted.
    """
    start_quickly()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv, argparse.Namespace(project=project or project_folder()))
    # A request to terminate is handled as Ctrl-C is, so that no kernel is left behind.
    usual_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with in_project(arguments.project):
            return int(arguments.command(arguments))
    except ReprolibError as error:
        print(f"error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except BrokenPipeError:  # whoever read the output, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except OSError as error:
        print(f"error: {_describe(error)}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        message = "Interrupted. What was finished is kept, and the same command resumes."
        print(message, file=sys.stderr)
        return _INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, usual_handler)
