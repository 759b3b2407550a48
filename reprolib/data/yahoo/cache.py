"""One JSON file for each symbol and period that was asked for."""

import hashlib
import json
import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from reprolib.errors import ReprolibError
from reprolib.files import cache_folder, write_atomically

FORMAT = 1
FIELDS = ["open", "close", "adjusted close"]


@dataclass(frozen=True)
class Request:
    """What was asked for. An open end stays open here, so that a new download replaces the last."""

    symbol: str
    start: date | None
    end: date | None


@dataclass(frozen=True)
class Download:
    quotes: pd.DataFrame  # FIELDS by the exchange's own dates
    currency: str
    retrieved: date


def is_stale(request: Request, download: Download, today: date) -> bool:
    """Whether Yahoo may by now have days of the requested period that the download lacks."""
    period_was_over = request.end is not None and request.end < download.retrieved
    return not period_was_over and download.retrieved < today


def folder() -> Path:
    return cache_folder() / "yahoo"


def entry_path(request: Request) -> Path:
    # The digest keeps apart symbols that differ only in characters a file name cannot hold, such as ^GSPC and GSPC.
    readable = re.sub(r"[^A-Z0-9]+", "-", request.symbol).strip("-")[:24] or "symbol"
    digest = hashlib.sha256(request.symbol.encode()).hexdigest()[:10]
    return (
        folder()
        / f"{readable}_{digest}_{request.start or 'default'}_{request.end or 'latest'}.json"
    )


def store(request: Request, download: Download) -> None:
    quotes = download.quotes.astype(object).where(download.quotes.notna(), None)
    entry = {
        "format": FORMAT,
        "symbol": request.symbol,
        "retrieved": download.retrieved.isoformat(),
        "currency": download.currency,
        "date": [f"{day:%Y-%m-%d}" for day in quotes.index],
        **{field: quotes[field].tolist() for field in FIELDS},
    }
    write_atomically(entry_path(request), json.dumps(entry, allow_nan=False) + "\n")


def load(request: Request) -> Download | None:
    """The stored download, if any. A bad entry is an error: a quiet new download could change the results."""
    path = entry_path(request)
    if not path.exists():
        return None
    try:
        entry = json.loads(path.read_bytes())
        if entry["format"] == FORMAT and entry["symbol"] == request.symbol:
            return _download(entry)
        newer = entry["format"] > FORMAT
    except (ValueError, KeyError, TypeError):
        newer = False
    if newer:
        raise ReprolibError(
            f"The Yahoo cache entry {path} has format {entry['format']}, and this reprolib reads format {FORMAT}. "
            "Upgrade reprolib, or delete the file to download the prices again."
        )
    raise ReprolibError(
        f"The Yahoo cache entry {path} is damaged. Delete it to download {request.symbol} again."
    )


def _download(entry: dict) -> Download:
    days = pd.DatetimeIndex(pd.to_datetime(entry["date"], format="%Y-%m-%d"), name="date").as_unit(
        "us"
    )
    if days.empty or days.hasnans or not (days.is_unique and days.is_monotonic_increasing):
        raise ValueError("the dates are missing or out of order")
    quotes = pd.DataFrame({field: list(entry[field]) for field in FIELDS}, index=days, dtype=float)
    return Download(quotes, str(entry["currency"]), date.fromisoformat(entry["retrieved"]))
