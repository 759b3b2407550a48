"""``reprolib backtest FILE``: the backtests of VaR and ES that another system has forecast."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

from reprolib.book.commands.prices import READER_OPTIONS
from reprolib.errors import ReprolibError
from reprolib.files import write_files

_HOW_A_FILE_IS_WRITTEN = (
    *("start", "end", "date_column", "date_order", "decimal", "separator"),
    *("encoding", "sheet", "table", "missing", "skip_rows"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of the subcommand."""
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="a table in which each row has a day, its return, and the VaR forecast for that day",
    )
    outcome = parser.add_mutually_exclusive_group().add_argument
    outcome(
        "--returns", metavar="NAME", help="the column of returns or profits; a loss is negative"
    )
    outcome("--losses", metavar="NAME", help="or the column of losses; a gain is negative")
    add("--var", metavar="NAME", help="the column of VaR, in either sign")
    add("--es", metavar="NAME", help="the column of ES, in either sign")
    add("--level", type=float, metavar="0.99", help="the confidence, if no heading says it")
    add("--horizon", type=int, default=1, metavar="DAYS", help="what each row covers (default: 1)")
    add("--out", type=Path, metavar="DIR", help="also write the table and a figure there")
    add(
        "--formats",
        nargs="+",
        action="extend",
        metavar="FORMAT",
        help="with --out: the figure as pdf or svg, and the table as tex or docx",
    )
    for name in _HOW_A_FILE_IS_WRITTEN:
        add(f"--{name.replace('_', '-')}", **READER_OPTIONS[name])


def run(arguments: argparse.Namespace) -> int:
    """Prints how the file was understood, and then what each test finds."""
    from reprolib.distributions.law import tail_probability
    from reprolib.evaluation.backtests import backtest
    from reprolib.io.forecast_file import Choices, read_forecasts
    from reprolib.manuscript.formats import chosen_formats

    formats = chosen_formats(arguments.formats or ())
    if formats and arguments.out is None:
        raise ReprolibError("--formats needs a folder to write to. Add --out DIR.")
    if arguments.level is not None:
        tail_probability(arguments.level)
    choices = Choices(
        returns=arguments.returns,
        losses=arguments.losses,
        var=arguments.var,
        es=arguments.es,
        level=arguments.level,
        horizon=arguments.horizon,
    )
    options = {name: getattr(arguments, name) for name in _HOW_A_FILE_IS_WRITTEN}
    given = {name: value for name, value in options.items() if value is not None}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        forecasts, notes, doubts = read_forecasts(arguments.file, choices, given)
        tests = backtest(forecasts)
    # The other tests need the whole forecast distribution, or an ES that the file lacks.
    table = tests.summary()[~tests["note"].str.startswith("needs")]

    for line in notes:
        print(f"note: {line}", file=sys.stderr)
    doubts += [str(each.message) for each in caught if issubclass(each.category, UserWarning)]
    for line in doubts:
        print(f"warning: {line}", file=sys.stderr)
    print(f"{forecasts!r}\n")
    shown = table[["found", "p_value", "verdict"]]
    print(shown.to_string(float_format="{:.4f}".format, na_rep="-", justify="left"))
    if arguments.out is not None:
        _write(arguments.out, forecasts, table, formats, arguments.file)
    return 0


def _write(
    folder: Path, forecasts: Any, table: Any, formats: tuple[str, ...], source: Path
) -> None:
    from reprolib.manuscript.exhibits import table_files, vector_files
    from reprolib.plots.canvas import house_style
    from reprolib.plots.style import panels, png

    files = table_files("backtest", table, formats, caption=f"Backtests of {source.name}")
    title = f"The forecasts of {source.name} against the losses"
    with house_style():
        figure, axes = panels(title, rows=len(forecasts.levels), squeeze=False)
        for ax, level in zip(axes, forecasts.levels, strict=True):
            forecasts.plot(level=level, ax=ax)
        files["backtest.png"] = png(figure)
        files |= vector_files("backtest", figure, formats, title)
    if source.resolve() in [(folder / file).resolve() for file in files]:
        raise ReprolibError(
            f"The results would replace {source}. Choose another folder with --out."
        )
    write_files(folder, files)
    print(f"Wrote {', '.join(files)} to {folder}.")
