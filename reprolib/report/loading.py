"""From holdings and prices to a portfolio: for the command, a program or chapter 12."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import date
from pathlib import Path
from typing import Any

from reprolib.errors import ReprolibError
from reprolib.inputs.amounts import Amount, typed_amounts
from reprolib.io.holdings.layout import Choices
from reprolib.io.holdings.read import read_holdings, require_no_choices
from reprolib.io.holdings.record import Holdings
from reprolib.io.names import split_names
from reprolib.io.period import Period
from reprolib.io.reader.options import as_day
from reprolib.io.yahoo import fetch
from reprolib.report import market
from reprolib.report.market import MarketData
from reprolib.report.portfolio import Portfolio
from reprolib.report.valuation import (
    about_currencies,
    about_leverage,
    about_the_date,
    require_usable_prices,
    scaled_to,
    valued,
)

_EXAMPLE = ["AAPL", "JPM", "KO", "XOM"]
_SMOKE_DAYS = 1200
_FLAG_OF_A_PARAMETER = re.compile(
    r"--(holdings|shares|weights|held-table|(name|amount|side|ignore)-column)\b"
)
# Yahoo's errors advise the options of `reprolib run`. These are the same for `reprolib report`.
_ADVICE_FOR_THE_COMMAND = {
    "or use the bundled data (--data bundled) or a price file (--data FILE)": (
        "or pass a file of prices"
    ),
    "choose others (-p tickers), or use a price file (--data FILE)": "or pass a file of prices",
}


def stated_holdings(
    money: str | Path | Holdings | None,
    shares: str | Path | None,
    weights: str | Path | None,
    choices: Choices | None = None,
) -> Holdings | None:
    """Reads whichever of the three is given, as text or as the path of a file."""
    choices = choices or Choices()
    by_kind = {"money": money, "shares": shares, "weights": weights}
    given = {kind: text for kind, text in by_kind.items() if text is not None}
    if not given:
        require_no_choices(choices)
        return None
    if len(given) > 1:
        raise ReprolibError("Give only one of --holdings, --shares and --weights.")
    ((kind, text),) = given.items()
    holdings = text if isinstance(text, Holdings) else read_holdings(str(text), kind, choices)
    if not holdings.assets:
        raise ReprolibError("Nothing but cash is held, so there is no market risk to measure.")
    return holdings


def load_portfolio(
    files: str | Path | Sequence[str | Path] = (),
    holdings: str | Path | Holdings | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    shares: str | Path | None = None,
    weights: str | Path | None = None,
    value: str | float | None = None,
    refresh: bool = False,
    held_table: str | int | None = None,
    name_column: str | int | None = None,
    amount_column: str | int | None = None,
    side_column: str | int | None = None,
    ignore_column: str | int | Sequence[str | int] | None = None,
) -> Portfolio:
    """Reads what is held and its prices, values it on the last day, and checks both.

    Give one of ``holdings``, ``shares`` and ``weights``, as text or as the path of a broker's
    file. With none, every series of the files has the same weight. A negative amount is a short
    position. The arguments are the flags of ``reprolib report``, and errors name them as such.

    Parameters
    ----------
    files : str, Path or a list of them, optional
        Files of prices. With none, the prices come from Yahoo.
    holdings : str, Path or Holdings, optional
        Money, as ``"AAPL=60000,KO=40k,CASH=5000"``, or holdings that were already read.
    options : mapping, optional
        Keywords of ``rl.read_prices``. Yahoo takes only ``start`` and ``end``.
    shares : str or Path, optional
        Numbers of shares, as ``"AAPL=100,KO=250"``. They are valued at the last plain close.
    weights : str or Path, optional
        Fractions of the capital, as ``"AAPL=0.6,KO=40%"``. What is missing to 1 is cash.
    value : str or float, optional
        What a portfolio of weights is worth, as ``250_000`` or ``"$250k"``. A number
        is rounded to the cent.
    refresh : bool, default False
        Whether to download from Yahoo again.
    held_table : str or int, optional
        The sheet of a file of holdings to read, or the number of its table, counted from 1.
    name_column, amount_column, side_column : str or int, optional
        The columns of that file with the names, the amounts and the words Long and Short. Each
        is given by its heading, or by its number from 1. By default the headings decide.
    ignore_column : str, int or a list of them, optional
        Columns that change nothing about the positions, and are not to be warned of.

    Returns
    -------
    Portfolio
        Its ``warnings`` list what may be wrong with the prices or the holdings.

    Raises
    ------
    ReprolibError
        If a holding has no prices, or no risk can be estimated from them.

    See Also
    --------
    make_report : The next step.

    Examples
    --------
    >>> from reprolib.report import load_portfolio
    >>> rl.load_dataset("snapshot").loc["2022":, ["AAPL", "KO"]].to_csv("prices.csv")
    >>> portfolio = load_portfolio("prices.csv", "AAPL=60k,KO=-20k,CASH=10k")
    >>> portfolio.value, portfolio.gross
    (50000.0, 80000.0)
    >>> load_portfolio("prices.csv", weights="AAPL=75%,KO=25%", value=1000).amounts.to_dict()
    {'AAPL': 750.0, 'KO': 250.0}
    """
    if isinstance(files, str | Path):
        files = [files]
    options = options or {}
    choices = _choices(held_table, name_column, amount_column, side_column, ignore_column)
    held = stated_holdings(holdings, shares, weights, choices)
    worth = _worth(value, held)
    if not files:
        prices = _download(held, options, refresh)
    elif refresh:
        raise ReprolibError("--refresh downloads from Yahoo again. Leave it out, or the files.")
    else:
        prices = market.from_files([str(file) for file in files], held, options)
    return _portfolio(held, prices, worth, end=as_day("end", options.get("end")))


def _choices(
    held_table: str | int | None,
    name_column: str | int | None,
    amount_column: str | int | None,
    side_column: str | int | None,
    ignore_column: str | int | Sequence[str | int] | None,
) -> Choices:
    def as_text(given: str | int | None) -> str:
        return "" if given is None else str(given)

    if ignore_column is None:
        ignore_column = []
    elif isinstance(ignore_column, str | int):
        ignore_column = [ignore_column]
    return Choices(
        held_table=as_text(held_table),
        name_column=as_text(name_column),
        amount_column=as_text(amount_column),
        side_column=as_text(side_column),
        ignore_columns=tuple(map(as_text, ignore_column)),
    )


def _worth(value: str | float | None, holdings: Holdings | None) -> Amount | None:
    if value is None:
        return None
    if holdings is not None and holdings.kind != "weights":
        raise ReprolibError("--value turns weights into money. These holdings need none: drop it.")
    if not isinstance(value, str):
        # As text, 1234.567 could be read with the point between the thousands.
        value = f"{value:.2f}"
    amounts = typed_amounts(f"--value={value}", "amount", "100000 or 100k", are_weights=False)
    worth = amounts["--value"]
    if len(amounts) > 1 or worth.is_percent or worth.number <= 0:
        raise ReprolibError(f"--value takes a positive amount such as 100k, not {value!r}.")
    return worth


def _download(holdings: Holdings | None, options: Mapping[str, Any], refresh: bool) -> MarketData:
    if holdings is None:
        raise ReprolibError(
            "Say what you hold, as in: reprolib report prices.csv --holdings AAPL=60000,KO=40000. "
            "Without the file, the prices come from Yahoo."
        )
    for name in options.keys() - {"start", "end"}:
        flag = "--" + name.replace("_", "-")
        raise ReprolibError(f"{flag} is for a file of prices. Pass one, or leave {flag} out.")
    start = as_day("start", options.get("start"))
    end = as_day("end", options.get("end"))
    try:
        return market.from_yahoo(holdings.assets, start, end, refresh)
    except ReprolibError as error:
        message = str(error)
        for for_a_run, for_the_command in _ADVICE_FOR_THE_COMMAND.items():
            message = message.replace(for_a_run, for_the_command)
        raise ReprolibError(message) from error


def _portfolio(
    holdings: Holdings | None,
    prices: MarketData,
    worth: Amount | None = None,
    end: date | None = None,
) -> Portfolio:
    portfolio = valued(holdings or _equal_weights(prices), prices)
    if worth is not None:
        portfolio = scaled_to(portfolio, worth.number, worth.currency)
    require_usable_prices(portfolio)
    warnings = [
        *about_the_date(portfolio, end, fetch.today()),
        *portfolio.warnings,
        *about_currencies(portfolio, prices),
        *about_leverage(portfolio),
    ]
    return replace(portfolio, warnings=warnings)


def _equal_weights(prices: MarketData) -> Holdings:
    names = list(prices.prices.columns)
    warnings = []
    if len(names) > 1:
        warnings.append(f"No holdings were given, so the {len(names)} series have equal weights.")
    return Holdings("weights", dict.fromkeys(names, 1 / len(names)), warnings=warnings)


# The same from the parameters of chapter 12


def series_for_chapter(
    *,
    holdings: str | None = None,
    shares: str | None = None,
    weights: str | None = None,
    tickers: str | None = None,
    held_table: str | int | None = None,
    name_column: str | int | None = None,
    amount_column: str | int | None = None,
    side_column: str | int | None = None,
    ignore_column: str | int | Sequence[str | int] | None = None,
) -> list[str] | None:
    """The series that the parameters of chapter 12 choose, if they choose any.

    Parameters
    ----------
    holdings, shares, weights : str, optional
        At most one of them, as for ``load_portfolio``.
    tickers : str, optional
        Series such as ``"AAPL,KO"``, which count only if nothing is held.
    held_table, name_column, amount_column, side_column, ignore_column : optional
        How to read a file of holdings, as for ``load_portfolio``.
    start, end : str, optional
        The first and the last day of prices to use. The holdings are valued on the last.

    Returns
    -------
    list of str or None
        Their names. Cash is not among them.

    Examples
    --------
    >>> from reprolib.report import series_for_chapter
    >>> series_for_chapter(holdings="AAPL=60k,KO=40k,CASH=5k")
    ['AAPL', 'KO']
    """
    choices = _choices(held_table, name_column, amount_column, side_column, ignore_column)
    with _errors_as_parameters():
        held = stated_holdings(holdings or None, shares or None, weights or None, choices)
    return _series_chosen(held, tickers)


def portfolio_for_chapter(
    data: str = "bundled",
    *,
    dataset: str | None = None,
    tickers: str | None = None,
    holdings: str | None = None,
    shares: str | None = None,
    weights: str | None = None,
    profile: str = "standard",
    refresh: bool = False,
    held_table: str | int | None = None,
    name_column: str | int | None = None,
    amount_column: str | int | None = None,
    side_column: str | int | None = None,
    ignore_column: str | int | Sequence[str | int] | None = None,
    start: str | None = None,
    end: str | None = None,
) -> Portfolio:
    """The portfolio that the parameters of chapter 12 describe.

    Unlike ``load_portfolio`` it also takes the book's datasets, and its errors name the options
    of ``reprolib run``. With neither holdings nor data of your own, it is four bundled stocks in
    equal weights.

    Parameters
    ----------
    data : str, default "bundled"
        Where the prices are, as for ``rl.load_dataset``: "bundled", "originals", "yahoo", a folder
        of datasets or a file of prices.
    dataset : str, optional
        One of the book's datasets.
    tickers : str, optional
        Series such as ``"AAPL,KO"`` to hold in equal weights, if nothing else is held.
    holdings, shares, weights : str, optional
        At most one of them, as for ``load_portfolio``.
    profile : str, default "standard"
        The profile "smoke" keeps only the last 1,200 prices.
    refresh : bool, default False
        Whether to download from Yahoo again.
    held_table, name_column, amount_column, side_column, ignore_column : optional
        How to read a file of holdings, as for ``load_portfolio``.
    start, end : str, optional
        The first and the last day of prices to use. The holdings are valued on the last.

    Returns
    -------
    Portfolio

    Examples
    --------
    >>> from reprolib.report import portfolio_for_chapter
    >>> portfolio_for_chapter().weights.to_dict()
    {'AAPL': 0.25, 'JPM': 0.25, 'KO': 0.25, 'XOM': 0.25}
    """
    choices = _choices(held_table, name_column, amount_column, side_column, ignore_column)
    with _errors_as_parameters():
        held = stated_holdings(holdings or None, shares or None, weights or None, choices)
        period = Period.of(start, end)
        prices = _chapter_prices(
            data, dataset, _series_chosen(held, tickers), held, refresh, period
        )
        if profile == "smoke":
            prices = replace(prices, prices=prices.prices.iloc[-_SMOKE_DAYS:])
        return _portfolio(held, prices, end=period.end)


def _series_chosen(holdings: Holdings | None, tickers: str | None) -> list[str] | None:
    if holdings is not None:
        return holdings.assets
    return split_names(tickers) or None


def _chapter_prices(
    data: str,
    dataset: str | None,
    names: list[str] | None,
    holdings: Holdings | None,
    refresh: bool,
    period: Period,
) -> MarketData:
    if Path(data).is_file():
        columns = {} if holdings else {"columns": names}
        return market.from_files([data], holdings, columns | asdict(period))
    if names is None and dataset is None:
        names = _EXAMPLE
    if data == "yahoo" and names:
        return market.from_yahoo(names, period.start, period.end, refresh)

    prices = market.from_dataset(dataset or "snapshot", data, names, refresh, period)
    if holdings is not None and data != "bundled" and prices.source == market.BUNDLED:
        raise ReprolibError(
            f"--data {data} has no prices of its own for these holdings. Name a dataset with "
            "-p dataset, or pass a file of prices with --data."
        )
    return prices


@contextmanager
def _errors_as_parameters() -> Iterator[None]:
    """Writes the command's flags in an error as ``reprolib run`` takes them."""
    try:
        yield
    except ReprolibError as error:
        message = _FLAG_OF_A_PARAMETER.sub(
            lambda flag: f"-p {flag[1].replace('-', '_')}", str(error)
        )
        if re.search(r"--(start|end|value)\b", message):
            message += " The command reprolib report has these options."
        raise ReprolibError(message) from None
