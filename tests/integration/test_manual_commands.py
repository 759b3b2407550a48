"""The manual's commands, run in the order of each page, on files like those that it speaks of."""

import contextlib
import shlex
from pathlib import Path

import pandas as pd
import pytest
from manual import OF_A_PROJECT, PAGES, WEB_PAGES, commands

import reprolib as rl
from reprolib.book.cli import main

pytestmark = pytest.mark.integration

# These pages need files that they describe, or a faked service. Their subjects' tests have those.
RUN_ELSEWHERE = ("grading.md", "yahoo.md", OF_A_PROJECT.name)
WITH_COMMANDS = [
    page for page in PAGES + WEB_PAGES if commands(page) and page.name not in RUN_ELSEWHERE
]


def needs_a_service(words):
    """Yahoo or a cluster. A report without a file of prices asks Yahoo."""
    has_no_file = words[0] == "report" and words[1].startswith("--")
    return has_no_file or "yahoo" in words or "--scheduler" in words


def shortened(words):
    """One chapter stands for the whole book, whose every chapter has its own test."""
    is_the_whole_book = words[0] == "run" and "--only" not in words
    return [*words, "--only", "03"] if is_the_whole_book else words


def write_the_readers_files():
    prices = rl.load_dataset("snapshot")[["AAPL", "KO"]].iloc[-1600:]
    prices.to_csv("prices.csv")
    prices.to_csv("my_market.csv")
    prices["AAPL"].to_csv("AAPL.csv")
    prices["KO"].to_excel("KO.xlsx")
    Path("positions.csv").write_text("Symbol,Market Value\nAAPL,60000\nKO,40000\n")

    returns = rl.to_returns(prices["KO"])
    var = 2.33 * returns.rolling(250).std().shift()
    pd.DataFrame({"return": returns, "VaR 99%": var}).dropna().to_csv("forecasts.csv")
    in_money = 1e6 * pd.DataFrame({"Clean P&L": returns, "Model VaR": var}).dropna()
    in_money.to_excel("desk.xlsx")


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_the_commands_of_a_page_succeed(page, tmp_path, mirror, thesis_origins, capsys):
    mirror.folder = thesis_origins
    with contextlib.chdir(tmp_path):
        write_the_readers_files()
        for words in commands(page):
            if not needs_a_service(words):
                status = main(shortened(words), tmp_path)
                assert status == 0, (shlex.join(words), capsys.readouterr().err)
