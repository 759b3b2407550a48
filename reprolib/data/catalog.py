"""Each dataset of the book, defined once: the thesis's tickers, period and price, and the bundled stand-ins."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from reprolib.errors import unknown

PriceField = Literal["adjusted open", "adjusted close", "close"]


@dataclass(frozen=True)
class Dataset:
    name: str
    study: str
    start: str
    end: str
    price: PriceField  # "close" is adjusted for splits but not for dividends
    bundled: dict[
        str, str | None
    ]  # each original ticker and the bundled series that takes its place, if any
    yahoo: dict[str, str] = field(
        default_factory=dict
    )  # Yahoo's symbol, where it is not the ticker
    listed: dict[str, str] = field(
        default_factory=dict
    )  # the first day of a share that was listed after the start

    @property
    def tickers(self) -> list[str]:
        return list(self.bundled)

    def is_original(self, ticker: str) -> bool:
        """Whether the snapshot, which holds adjusted closes, has the very series that the thesis used."""
        return self.bundled[ticker] == ticker and self.price == "adjusted close"


def _pairs(text: str) -> dict[str, str | None]:
    """Reads ``A=B`` (B stands in for A), ``A`` (bundled itself) and ``A=`` (no stand-in)."""
    return {item.split("=")[0]: item.split("=")[-1] or None for item in text.split()}


_BRUSSELS = _pairs(
    "ACKB=JPM AGS=BAC ABI=KO BEFB=PG BEKB=AMD COFB=JNJ COLR=WMT DELB=PEP DIE=BBY GBLB=GE KBC=UNH SOLB=CVX UCB=LLY "
    "UMI=RRC"
)
_US30 = _pairs(
    "AAPL ABT=JNJ ADBE=MSFT AES=RRC AFL=BAC AGCO=PEP AKAM= ALL=UNH AMD AMZN=HD APD=XOM ATVI= BA=LLY BLK= CE= CMI= "
    "CVS=WMT GE GME=BBY GOOG= GS=JPM J= LNT=KO LVS= MMM=PG MOS=PFE NOV=CVX NVDA= OMI=MRK TEX="
)
_STOCKS_GOLD_OIL = _pairs(
    "AAPL ABT=JNJ BA=XOM BBY BP=CVX C=BAC CMS=PFE DIS=MSFT F=AMD GE HD K=PEP KO MCD=MRK MMM=JPM MO=LLY PG TOL=RRC "
    "UNP=UNH WMT GOLD=GOLD_INDEX OIL"
)
# KO serves twice, for tickers that never share one of Dang's portfolios.
_US_MIXED = _pairs(
    "BAC DAL=UNH DG=KO AMZN=HD F=GE SHEL=XOM BA=CVX SPY=SP500 GS=JPM DDD=AMD AAPL GOOG=PEP MSFT NFLX=BBY WMT C=PG "
    "MS=JNJ WMAR=PFE ACET=MRK ACUR=LLY ENZN=RRC WSTL=KO"
)
_SECTORS = _pairs("XLE=XOM XLU=KO XLK=MSFT XLB=CVX XLP=PG XLY=HD XLI=GE XLV=JNJ XLF=JPM")
_STOCKS = _pairs("AAPL AMD BAC BBY CVX GE HD JNJ JPM KO LLY MRK MSFT PEP PFE PG RRC UNH WMT XOM")

DATASETS = {
    dataset.name: dataset
    for dataset in [
        Dataset("spy", "vermeir", "2001-01-10", "2015-10-21", "adjusted open", {"SPY": "SP500"}),
        Dataset("sector_etfs", "vermeir", "2001-01-10", "2015-10-21", "adjusted open", _SECTORS),
        Dataset(
            "brussels",
            "vermeir",
            "2002-11-04",
            "2015-10-20",
            "adjusted open",
            _BRUSSELS,
            yahoo={ticker: f"{ticker}.BR" for ticker in _BRUSSELS},
        ),
        Dataset("us30", "maarouf", "2005-07-01", "2016-01-29", "close", _US30),
        Dataset(
            "stocks_gold_oil",
            "halulu",
            "2000-01-03",
            "2011-12-30",
            "adjusted close",
            _STOCKS_GOLD_OIL,
        ),
        Dataset(
            "german4",
            "choros",
            "1999-01-01",
            "2006-09-01",
            "close",
            _pairs("BMW=XOM BAY=MRK SIE=GE VOW=CVX"),
            yahoo={"BMW": "BMW.DE", "BAY": "BAYN.DE", "SIE": "SIE.DE", "VOW": "VOW.DE"},
        ),
        Dataset(
            "us_mixed",
            "dang",
            "2005-01-03",
            "2016-01-13",
            "close",
            _US_MIXED,
            listed={"DAL": "2007-05-03", "DG": "2009-11-13"},
        ),
    ]
}

# The book's own chapters run past the theses' samples, so they use the snapshot itself.
SNAPSHOT = Dataset(
    "snapshot",
    "reprolib",
    "1990-01-02",
    "2022-12-28",
    "adjusted close",
    {"SP500": "SP500", **_STOCKS},
    yahoo={"SP500": "^GSPC"},
)


def find_dataset(name: str) -> Dataset:
    """The dataset of a thesis, or the snapshot."""
    catalog = {**DATASETS, SNAPSHOT.name: SNAPSHOT}
    if name not in catalog:
        raise unknown("dataset", name, catalog)
    return catalog[name]


def means_originals(data: str | Path) -> bool:
    """Whether ``data`` asks for the theses' own prices. A user's folder of that name comes first."""
    return data == "originals" and not Path(data).exists()
