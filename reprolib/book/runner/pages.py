"""The files that sum up an output folder: its scoreboard, gallery and manifest.

They are rebuilt from the chapters in the folder, whichever run or release wrote those.
"""

import contextlib
import csv
import io
import json
import platform
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from reprolib import __version__
from reprolib.book.scoreboard.contents import (
    RECORD,
    ChapterIndex,
    Exhibit,
    chapter_index,
    chapter_names,
    studies,
)
from reprolib.book.scoreboard.markup import escaped
from reprolib.book.scoreboard.page import scoreboard_page
from reprolib.book.scoreboard.verdicts import COLUMNS
from reprolib.files import write_atomically
from reprolib.libraries import installed_version
from reprolib.manuscript.table import as_caption

# What, besides the code and the data, decides a run's last digits.

_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "arch",
    "statsmodels",
    "pyvinecopulib",
    "matplotlib",
    "papermill",
)


def versions() -> dict[str, str]:
    """The versions of reprolib, Python and the numerical libraries, and the kind of processor."""
    found = {"reprolib": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        found[name] = installed_version(name)
    found["processor"] = _processor()
    return found


def changes(stored: dict[str, str]) -> list[str]:
    """Each of the ``stored`` versions that is not today's, as in ``"numpy 2.1.0 (now 2.2.0)"``.

    reprolib's own is left out, since a check names another release in any case.
    """
    found = []
    for name, now in versions().items():
        if name in stored and stored[name] != now and name != "reprolib":
            found.append(f"{name} {stored[name]} (now {now})")
    return found


def _processor() -> str:
    """The system, the architecture and the newest set of vector instructions that numpy finds.

    numpy and BLAS pick their routines by those instructions, and each routine rounds differently.
    """
    parts = [platform.system(), platform.machine()]
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    instruction_sets = extensions.get("found", [])
    if instruction_sets:
        parts.append(instruction_sets[-1])
    return " ".join(parts)


# The endings of what the gallery shows, and those of the same exhibit for a manuscript.
_SHOWN = {".png": (".pdf", ".svg", ".figure.tex"), ".csv": (".tex", ".docx")}

MANIFEST_FORMAT = 1
# What differs from run to run has a file of its own, which git ignores as it does the manifest.
RUN_RECORD = "run.json"
RUN_RECORD_FORMAT = 1


def read_rows(path: Path) -> list[dict[str, str]]:
    """The lines of a CSV file, each as text by column."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_record(chapter_folder: Path) -> dict[str, Any]:
    """How a chapter's outputs were made: its parameters and data, and their latest run.

    The run's time and versions are absent from a fresh checkout. An earlier release kept them in
    the chapter's own record.
    """
    record = json.loads((chapter_folder / RECORD).read_text(encoding="utf-8"))
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):  # no result rests on it
        record |= json.loads((chapter_folder / RUN_RECORD).read_text(encoding="utf-8"))["run"]
    return record


def write_run_record(chapter_folder: Path, run: dict[str, Any]) -> None:
    """Puts on record what belongs to one run of a chapter: its time, workers and versions."""
    content = {"format": RUN_RECORD_FORMAT, "run": run}
    write_atomically(chapter_folder / RUN_RECORD, json.dumps(content, indent=1) + "\n")


def write_pages(folder: Path, gallery: str) -> None:
    """Rebuilds the summary files of ``folder``. ``gallery`` is the name of the gallery's file."""
    records = {}
    rows = []
    for name in chapter_names():
        if (folder / name / RECORD).is_file():
            records[name] = read_record(folder / name)
            rows += read_rows(folder / name / "scoreboard.csv")
    manifest = {"format": MANIFEST_FORMAT, "chapters": records}

    write_atomically(folder / "scoreboard.csv", _scoreboard_csv(rows))
    write_atomically(folder / "scoreboard.md", scoreboard_page(rows, records))
    write_atomically(folder / gallery, gallery_page(folder, list(records)))
    write_atomically(folder / "manifest.json", json.dumps(manifest, indent=1) + "\n")


def _scoreboard_csv(rows: list[dict[str, str]]) -> str:
    """The rows under today's columns. Those that an earlier release's row lacks are left blank."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def gallery_page(folder: Path, chapters: list[str]) -> str:
    """A Markdown page that shows or links every exhibit of the ``chapters`` in ``folder``."""
    indexes = [chapter_index(name) for name in chapters]
    parts = ["# Figures and tables"]
    records = [read_record(folder / index.name) for index in indexes if not index.is_own]
    if any(record["parameters"].get("data") == "bundled" for record in records):
        parts.append(
            "**These are not the theses' results.** This run used the bundled prices, in which "
            "other stocks stand in for most of the theses' own. A checkout has the real exhibits "
            "in `figures/originals/`, and `make theses` makes them."
        )
    if records:
        parts.append(
            "Each exhibit of the studies with the output that regenerates it, and those the book "
            "adds. See also the [scoreboard](scoreboard.md). A figure's footnote names its data."
        )
    for index in indexes:
        parts.append(f"## {escaped(index.heading)}")
        if index.study in studies() and (index.printed or not index.is_own):
            parts.append(f"After {escaped(studies()[index.study].citation)}.")
        exhibits = list(index.exhibits)
        if index.is_own:
            record = read_record(folder / index.name)
            parts += [f"**Warning.** {escaped(each)}" for each in record.get("warnings", ())]
            exhibits += _unlisted_exhibits(index, folder / index.name, record)
        for exhibit in exhibits:
            parts += _gallery_entry(exhibit, folder / index.name)
    return "\n\n".join(parts) + "\n"


def _unlisted_exhibits(
    index: ChapterIndex, chapter_folder: Path, record: dict[str, Any]
) -> list[Exhibit]:
    """What a user's notebook has saved or shown without an entry in ``study.toml``."""
    captions = record.get("captions", {})
    in_the_folder = [path.name for path in chapter_folder.iterdir() if path.suffix in _SHOWN]
    in_the_folder.sort(key=lambda file: (len(file), file))  # figure_2 comes before figure_10
    exhibits = []
    for file in dict.fromkeys([*captions, *in_the_folder]):
        if file not in index.outputs and file != "scoreboard.csv":
            title = captions.get(file) or as_caption(Path(file).stem)
            exhibits.append(Exhibit(covers=(), outputs=(file,), title=title))
    return exhibits


def _gallery_entry(exhibit: Exhibit, chapter_folder: Path) -> list[str]:
    """The paragraphs of one exhibit: its title and files, its substitutes, and its pictures."""
    # A chapter that an earlier release wrote lacks the outputs added since.
    present = [output for output in exhibit.outputs if (chapter_folder / output).is_file()]
    if not present:
        return []
    for output in list(present):
        path = chapter_folder / output
        others = [path.with_suffix(ending) for ending in _SHOWN.get(path.suffix, ())]
        present += [other.name for other in others if other.is_file()]
    addresses = {output: quote(f"{chapter_folder.name}/{output}") for output in present}

    links = ", ".join(f"[{output}]({address})" for output, address in addresses.items())
    parts = [f"{_heading(exhibit)}: {links}"]
    for note in exhibit.substitute_notes:
        parts.append(f"*Substitute.* {escaped(note)}")
    for address in addresses.values():
        if address.endswith(".png"):
            parts.append(f"![{escaped(exhibit.title)}]({address})")
    return parts


def _heading(exhibit: Exhibit) -> str:
    """An exhibit's title, with the study's figures and tables that it covers."""
    title = f"**{escaped(exhibit.title)}**"
    if not exhibit.covers:
        return title
    covered = ", ".join(exhibit.covers)
    if exhibit.diagram:
        covered += "; a diagram, redrawn"
    return f"{title} ({covered})"
