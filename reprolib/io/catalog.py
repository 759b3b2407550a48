"""Finds the studies by their ``study.toml``, and reads their datasets from it.

The book's own are in ``reprolib/studies``. ``REPROLIB_STUDIES`` may name more folders, each with
one such file, and a user's project has its own. docs/studies.md describes the keys.
"""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from reprolib.errors import ReprolibError, unknown
from reprolib.files import project_folder

PriceField = Literal["adjusted open", "adjusted close", "close"]

STUDY_FILE = "study.toml"
STUDY_FORMAT = 1
STUDIES_VARIABLE = "REPROLIB_STUDIES"
SHIPPED_STUDIES = Path(__file__).parents[1] / "studies"


# The types that a key may have, and how a message asks for each.
Keys = Mapping[str, Any]
TEXTS = list[str]
TABLES = list[dict]
TEXT_BY_NAME = dict[str, str]
DAY = str | date
_TYPES_IN_WORDS: dict[Any, str] = {
    str: 'text in quotation marks, as in "A title"',
    int: "a whole number, without quotation marks",
    int | float: "a number, without quotation marks",
    bool: "true or false",
    DAY: 'a day, as in "2020-01-31"',
    dict: "a table, under a heading in single brackets",
    TABLES: "a list of tables, each under a heading in double brackets",
    TEXTS: 'a list of texts, as in ["one", "two"]',
    list[TEXTS]: 'a list of lists, as in [["chapter", "exhibit", "claim"]]',
    TEXT_BY_NAME: 'a table of texts, as in { mean = "0.10" }, with numbers in quotation marks too',
    dict[str, TEXTS]: 'a table of lists, as in { window = ["250", "750"] }, with quotation marks',
    dict[str, DAY]: 'a table of days, as in { KO = "2020-01-31" }',
}


def _has_type(value: object, kind: Any) -> bool:
    if get_origin(kind) is list:
        return isinstance(value, list) and all(_has_type(each, *get_args(kind)) for each in value)
    if get_origin(kind) is dict:
        _, of_values = get_args(kind)
        return isinstance(value, dict) and all(
            _has_type(each, of_values) for each in value.values()
        )
    return isinstance(value, kind)


@dataclass(frozen=True)
class StudyFile:
    """A ``study.toml`` at ``path``, with its ``content`` as it is written.

    It ``is_project`` if it lies in the folder that the user is working in.
    """

    path: Path
    content: dict[str, Any]
    is_project: bool = False

    @property
    def name(self) -> str:
        """The study's name, which is that of its folder."""
        name = self.path.parent.name
        if self.is_project and (SHIPPED_STUDIES / name / STUDY_FILE).is_file():
            return f"{name} (project)"
        return name

    def require_keys(self, place: str, table: object, required: Keys, optional: Keys) -> None:
        """Refuses a ``table`` of this file with a key that is missing, unknown or mistyped."""
        types = {**required, **optional}
        if not isinstance(table, dict):
            raise self.error(place, f"This must be a table, with keys such as {', '.join(types)}.")
        for key, value in table.items():
            if key not in types and key in ("format", "author", "citation", "formats"):
                raise self.error(place, f"The key {key} belongs at the top of the file. Move it.")
            if key not in types:
                raise self.error(place, str(unknown("key", key, types)))
            if not _has_type(value, types[key]):
                raise self.error(place, f"The key {key} must be {_TYPES_IN_WORDS[types[key]]}.")
        for key in required:
            if key not in table:
                raise self.error(place, f"The key {key} is missing. Add it.")

    def error(self, place: str, problem: str) -> ReprolibError:
        """An error for the caller to raise, which names the file and the ``place`` in it."""
        return ReprolibError(f"{self.path}, {place}: {problem}")


def project_file() -> StudyFile | None:
    """The ``study.toml`` of the user's own project, if that is where they are working."""
    path = project_folder().resolve() / STUDY_FILE
    if not path.is_file() or path.parents[1:2] == (SHIPPED_STUDIES,):
        return None
    return _parsed(path, path.read_bytes(), is_project=True)


def study_files() -> list[StudyFile]:
    """The book's studies, those of the folders in ``REPROLIB_STUDIES``, and the project's."""
    paths = sorted(SHIPPED_STUDIES.glob(f"*/{STUDY_FILE}"))
    for folder in filter(None, os.environ.get(STUDIES_VARIABLE, "").split(os.pathsep)):
        path = Path(folder).resolve() / STUDY_FILE
        if not path.is_file():
            raise ReprolibError(
                f"{STUDIES_VARIABLE} names {folder}, which has no {STUDY_FILE}. "
                "Name the folder of a study, or unset the variable."
            )
        paths.append(path)

    by_path = {path: _parsed(path, path.read_bytes()) for path in paths}
    if project := project_file():
        by_path[project.path] = project
    by_name: dict[str, StudyFile] = {}
    for file in by_path.values():
        if file.name in by_name:
            raise ReprolibError(f"Two studies are called {file.name}. Rename {file.path.parent}.")
        by_name[file.name] = file
    return list(by_name.values())


@cache  # by the content too, so that an edit counts at once
def _parsed(path: Path, content: bytes, is_project: bool = False) -> StudyFile:
    try:
        written = tomllib.loads(content.decode("utf-8-sig"))
    except ValueError as error:
        raise ReprolibError(f"{path} is not TOML in UTF-8: {error}. Correct it.") from None
    file = StudyFile(path, {"chapters": {}} | written, is_project)
    optional = {
        "author": str,
        "citation": str,
        "formats": TEXTS,
        "datasets": dict,
        "chapters": dict,
        "conclusions": TABLES,
    }
    file.require_keys("at the top", written, {"format": int}, optional)
    if written["format"] != STUDY_FORMAT:
        problem = f"This release reads format {STUDY_FORMAT}. Correct it, or upgrade reprolib."
        raise file.error("format", problem)
    return file


@dataclass(frozen=True)
class Dataset:
    """What a thesis studied, and where each source has it.

    Attributes
    ----------
    name : str
    study : str
        The name of the study's folder.
    start, end : str
        The first and the last day, as ISO dates.
    price : str
        The field that the thesis used. "close" is adjusted for splits but not for dividends.
    bundled : dict
        Each ticker of the thesis, and the bundled series that takes its place, if any.
    yahoo : dict
        Yahoo's symbol, where it is not the ticker.
    listed : dict
        The first day of a stock that was listed after the start.
    spot : sequence of str
        The tickers that are spot prices of commodities, which Yahoo does not have.
    calendar : str
        The public file on whose days the spot prices are put, or without any, every series.
    splits : dict
        For a public file that is not adjusted for them: the day of each split, and the new stocks
        for each old one, as in ``"4/3"``.
    later : dict
        The last day (``end``) up to which the public files go on after the study, and the tickers
        that they do so ``without``. Empty if they do not go on.
    """

    name: str
    study: str
    start: str
    end: str
    price: PriceField
    bundled: dict[str, str | None]
    yahoo: dict[str, str] = field(default_factory=dict)
    listed: dict[str, str] = field(default_factory=dict)
    spot: Sequence[str] = ()
    calendar: str = ""
    splits: dict[str, dict[str, str]] = field(default_factory=dict)
    later: dict[str, Any] = field(default_factory=dict)

    @property
    def tickers(self) -> list[str]:
        """The thesis's tickers, in its order."""
        return list(self.bundled)

    def is_original(self, ticker: str) -> bool:
        """Whether the snapshot, which holds adjusted closes, has the thesis's very series."""
        return self.bundled[ticker] == ticker and self.price == "adjusted close"


def _stand_ins(text: str) -> dict[str, str | None]:
    """Reads ``A=B`` (B stands in for A), ``A`` (bundled itself) and ``A=`` (no stand-in)."""
    stand_ins: dict[str, str | None] = {}
    for item in text.split():
        if "=" in item:
            ticker, stand_in = item.split("=", 1)
            stand_ins[ticker] = stand_in or None
        else:
            stand_ins[item] = item
    return stand_ins


_INDEX_AND_STOCKS = _stand_ins(
    "SP500 AAPL AMD BAC BBY CVX GE HD JNJ JPM KO LLY MRK MSFT PEP PFE PG RRC UNH WMT XOM"
)


# The book's own chapters run past the theses' samples, so they use the snapshot itself.
SNAPSHOT = Dataset(
    name="snapshot",
    study="own",
    start="1990-01-02",
    end="2022-12-28",
    price="adjusted close",
    bundled=_INDEX_AND_STOCKS,
    yahoo={"SP500": "^GSPC"},
)


def datasets() -> dict[str, Dataset]:
    """The datasets of all the studies, by name."""
    found: dict[str, Dataset] = {}
    for file in study_files():
        for name, table in file.content.get("datasets", {}).items():
            place = f"datasets.{name}"
            required = {"start": DAY, "end": DAY, "price": str, "tickers": str}
            optional = {
                "yahoo": TEXT_BY_NAME,
                "listed": dict[str, DAY],
                "spot": TEXTS,
                "calendar": str,
                "splits": dict,
                "later": dict,
            }
            file.require_keys(place, table, required, optional)
            _require_period(file, place, table)
            if "later" in table:
                file.require_keys(f"{place}.later", table["later"], {"end": DAY}, {"without": str})
            if name in found or name == SNAPSHOT.name:
                raise file.error(place, "Another dataset has this name. Rename it.")
            if table["price"] not in get_args(PriceField):
                raise file.error(place, str(unknown("price", table["price"], get_args(PriceField))))
            found[name] = Dataset(
                name=name,
                study=file.name,
                start=str(table["start"]),  # TOML makes a date of a day without quotation marks
                end=str(table["end"]),
                price=table["price"],
                bundled=_stand_ins(table["tickers"]),
                **{key: table[key] for key in optional if key in table},
            )
    return found


def _require_period(file: StudyFile, place: str, table: dict[str, Any]) -> None:
    for key in ("start", "end"):
        try:
            date.fromisoformat(str(table[key]))
        except ValueError:
            raise file.error(place, f"The key {key} must be {_TYPES_IN_WORDS[DAY]}.") from None
    if str(table["start"]) > str(table["end"]):
        raise file.error(place, "The start is after the end. Swap them.")


def find_dataset(name: str) -> Dataset:
    """The dataset of a study, or the snapshot."""
    if name == SNAPSHOT.name:
        return SNAPSHOT
    of_the_studies = datasets()
    if name not in of_the_studies:
        raise unknown("dataset", name, [*of_the_studies, SNAPSHOT.name])
    return of_the_studies[name]


def means_originals(data: str | Path) -> bool:
    """Whether ``data`` asks for the theses' own prices. A user's folder of that name wins."""
    return data == "originals" and not Path(data).exists()
