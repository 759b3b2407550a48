"""What was done to the data, kept as one-line sentences."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from reprolib.errors import ReprolibError


@dataclass(frozen=True)
class Report:
    source: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def about(self, source: str) -> "Report":
        """The same report, with each new line naming this file."""
        return replace(self, source=source)

    def note(self, text: str) -> None:
        self.notes.append(self._line(text))

    def warn(self, text: str) -> None:
        self.warnings.append(self._line(text))

    def error(self, text: str) -> ReprolibError:
        return ReprolibError(self._line(text))

    def _line(self, text: str) -> str:
        line = f"{self.source}: {text}" if self.source else text
        return "".join(letter if letter.isprintable() else " " for letter in line)


def quoted(cell: str) -> str:
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def listed(items: Iterable[object], most: int = 8) -> str:
    names = [str(item)[:60] for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
