"""Backtest results in plain words."""

import pandas as pd

TESTS = ["Kupiec", "independence", "McNeil-Frey"]


def faults(row: pd.Series) -> list[str]:
    """What a row of ``verdict_table`` with ``TESTS`` finds wrong, at 5%."""
    count = (
        "too many exceedances" if row["exceedances"] > row["expected"] else "too few exceedances"
    )
    meanings = zip(
        TESTS,
        [count, "exceedances come in runs", "losses beyond VaR are larger than ES said"],
        strict=True,
    )
    return [meaning for test, meaning in meanings if row[f"{test} p"] < 0.05]


def in_words(row: pd.Series) -> str:
    return "; ".join(faults(row)) or "no fault found"


def choose(table: pd.DataFrame, default: str) -> tuple[str, str]:
    """The model to trust and why, from a table that has ``MCS p`` too and is sorted best first.

    The default is left only on evidence, since the winner of a close contest owes its lead to luck.
    """
    sound = [name for name, row in table.iterrows() if not faults(row) and row["MCS p"] >= 0.1]
    if default in sound:
        return default, "It passes every test, and no other model is clearly better."
    if sound:
        flaw = " and ".join(faults(table.loc[default])) or "a clearly worse score"
        return (
            sound[0],
            f"It has the best score of the models that pass every test. The book's default shows {flaw}.",
        )
    chosen = default if table.at[default, "MCS p"] >= 0.1 else table.index[0]
    return (
        chosen,
        f"Take care: no well-scoring model passes every test. For this one: {in_words(table.loc[chosen])}.",
    )
