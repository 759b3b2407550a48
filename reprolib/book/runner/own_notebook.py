"""What the runner takes from a notebook of the user's, which need not know of ``Chapter``."""

import base64
import io
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from reprolib import __version__
from reprolib.book.runner.execute import ChapterError
from reprolib.book.runner.parameters import declared
from reprolib.book.runner.plan import PlannedChapter
from reprolib.book.scoreboard.contents import EDITION, RECORD, chapter_index
from reprolib.book.scoreboard.verdicts import COLUMNS
from reprolib.files import write_atomically
from reprolib.manuscript.exhibits import table_files

_OUR_WARNING = re.compile(r"\b(?:Risk|Data|Boundary)Warning: (.+)(?:\n  (.+))?")


def complete_outputs(
    name: str, chapter: PlannedChapter, executed: Path, staged: Path, formats: Sequence[str]
) -> None:
    """Puts the notebook's warnings on record. If it saved nothing, keeps what it has shown."""
    cells = json.loads(executed.read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    if (staged / RECORD).is_file():
        record = json.loads((staged / RECORD).read_bytes())
    elif any(staged.glob("*")) or chapter_index(name).printed:
        raise ChapterError("it did not finish its chapter. End the notebook with book.finish().")
    else:
        _save_what_was_shown(outputs, staged, formats)
        record = _record_of_a_plain_notebook(chapter)
    warnings = [*record.get("warnings", ()), *_warnings_in(cells)]
    record["warnings"] = list(dict.fromkeys(warnings))
    write_atomically(staged / RECORD, json.dumps(record, indent=1, default=str) + "\n")


def _warnings_in(cells: list[dict[str, Any]]) -> Iterator[str]:
    """Python prints a warning with the line that led to it, which tells the user where it was."""
    for cell in cells:
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                for message, line in _OUR_WARNING.findall("".join(output["text"])):
                    yield f"{message} (At: {line[:70]})" if line else message


def _save_what_was_shown(
    outputs: list[dict[str, Any]], staged: Path, formats: Sequence[str]
) -> None:
    """Numbers the pictures and the tables. A table has the rows and digits that were shown."""
    shown = [output["data"] for output in outputs if "data" in output]
    pictures = ["".join(each["image/png"]) for each in shown if "image/png" in each]
    for number, picture in enumerate(pictures, start=1):
        write_atomically(staged / f"figure_{number}.png", base64.b64decode(picture))

    pages = ["".join(each.get("text/html", "")) for each in shown]
    tables = [table for page in pages if "<table" in page for table in _tables_in(page)]
    for number, table in enumerate(tables, start=1):
        for file, content in table_files(f"table_{number}", table, formats).items():
            write_atomically(staged / file, content)
    write_atomically(staged / "scoreboard.csv", ",".join(COLUMNS) + "\n")


def _tables_in(page: str) -> Iterator[pd.DataFrame]:
    """The tables of some HTML, each with its first column as the labels of its rows."""
    try:
        found = pd.read_html(
            io.StringIO(page), flavor="lxml", keep_default_na=False, na_values=["NaN", "–"]
        )
    except ValueError:  # it has no cells
        return
    for table in found:
        # pandas writes the name of the index in a row of headings of its own.
        headings = []
        for heading in table.columns:
            parts = heading if isinstance(heading, tuple) else (heading,)
            headings.append(" ".join(str(part) for part in parts if "Unnamed:" not in str(part)))
        labelled = table.iloc[:, 1:].set_axis(headings[1:], axis=1)
        yield labelled.set_axis(pd.Index(table.iloc[:, 0], name=headings[0]), axis=0)


def _record_of_a_plain_notebook(chapter: PlannedChapter) -> dict[str, Any]:
    parameters = declared(chapter.notebook, may_have_none=True)
    defaults = {name: parameter.default for name, parameter in parameters.items()}
    return {
        "reprolib": __version__,
        "edition": EDITION,
        "parameters": defaults | chapter.parameters,
        "eased": {},
        "data": {},
        "timed_tables": [],
        "timed_quantities": [],
    }
