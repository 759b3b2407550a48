"""What the user may declare about a file, and how a message names the declaration that would help."""

import codecs
import json
import shlex
from dataclasses import dataclass

from reprolib.errors import ReprolibError, require_choice, require_count

_CHOICES = {
    "align": ["fill", "common", "none"],
    "layout": ["wide"],
    "values": ["prices", "simple-returns", "log-returns"],
    "unit": ["fraction", "percent"],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": [".", ","],
    "duplicates": ["first", "last"],
}


@dataclass(frozen=True)
class Options:
    """The keywords of ``read_prices``. ``None`` leaves the matter to the file."""

    align: str
    columns: list[str]
    price: str | None
    layout: str | None
    values: str | None
    unit: str | None
    date_column: str | None
    ticker_column: str | None
    date_order: str | None
    decimal: str | None
    separator: str | None
    encoding: str | None
    sheet: str | None
    duplicates: str | None
    missing: list[str]
    skip_rows: list[int]

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) is not None or name == "align":
                require_choice(name, getattr(self, name), choices)
        for name in ("price", "date_column", "ticker_column", "separator", "encoding", "sheet"):
            if not isinstance(getattr(self, name), str | None):
                raise ReprolibError(f"{name} must be text, not {getattr(self, name)!r}.")
        for row in self.skip_rows:
            require_count("Each of skip_rows", row)
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise ReprolibError(
                f"The separator must be one character, 'tab' or 'space', not {self.separator!r}."
            )
        if self.unit and not self.returns:
            raise ReprolibError(
                f"A unit belongs to returns. Also pass {option('values', 'simple-returns')}."
            )
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise ReprolibError(
                    f"Unknown encoding {self.encoding!r}. Try utf-8, cp1252, cp1251 or gbk."
                ) from None

    @property
    def returns(self) -> bool:
        return self.values in ("simple-returns", "log-returns")


def option(name: str, value: str | list[str] | list[int]) -> str:
    """An option in both spellings, as in ``date_order="dmy" (--date-order dmy)``."""
    typed = ",".join(map(str, value)) if isinstance(value, list) else value
    joint = "=" if typed.startswith("-") else " "
    return f"{name}={json.dumps(value, ensure_ascii=False)} (--{name.replace('_', '-')}{joint}{shlex.quote(typed)})"
