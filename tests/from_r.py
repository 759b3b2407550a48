"""R's values, and the returns that they were computed on."""

import gzip
import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import reprolib as rl

FOLDER = Path(__file__).parent / "reference"


@cache
def reference(name):
    """The contents of one of the files in ``reference``."""
    return json.loads(gzip.decompress((FOLDER / f"{name}.json.gz").read_bytes()))


@cache
def _percent():
    """The returns as R was given them: in percent, with six decimals."""
    returns = rl.to_returns(rl.load_dataset("snapshot"))
    return (100 * returns).loc["2001":"2016-03"].round(6)


def sp500():
    """The index, in percent."""
    return _percent()["SP500"]


def stocks9():
    """Nine stocks, in percent."""
    return _percent()[["AAPL", "BAC", "CVX", "GE", "HD", "JNJ", "KO", "MSFT", "WMT"]]


def numbers(values):
    """A list from R as floats, with its "NA" as NaN."""
    return np.array([np.nan if value == "NA" else float(value) for value in values])


def egarch_roll():
    """R's rolling EGARCH forecasts, by date."""
    return pd.read_csv(FOLDER / "egarch_roll.csv.gz", index_col="date", parse_dates=True)
