"""The table of contents: each chapter's notebook, its exhibits and what its study printed."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reprolib.errors import ReprolibError, unknown
from reprolib.io.catalog import (
    SHIPPED_STUDIES,
    TABLES,
    TEXT_BY_NAME,
    TEXTS,
    StudyFile,
    project_file,
    study_files,
)

PROFILES = ("smoke", "standard", "thesis")
# The notebooks link to these, beside them.
COMPANIONS = ("primer.md", "glossary.md", "notation.md")
LESSON_ONLY = "reprolib_lesson_only"  # true in the metadata of a student's notebook
RECORD = "chapter.json"  # how a chapter's outputs were made
LATER_RECORD = "later.json"  # what its design gives on the years after its study
EDITION = 4  # of the shipped notebooks, each of which tells its edition to Chapter
# A notebook of an edition before this one lacks outputs or values that the studies now list.
WHOLE_INDEX_SINCE = 2
PERIOD_SINCE = 4  # before it, a notebook may use start, end and later for anything
_CHAPTER_NAME = re.compile(r"[0-9]{2}_\w+")
_BOOK = Path(__file__).parents[1]


@dataclass(frozen=True)
class Exhibit:
    """Files that a chapter must produce, and what they show.

    Attributes
    ----------
    covers : tuple of str
        The study's numbered figures and tables. An exhibit of our own has none.
    outputs : tuple of str
        The names of the files.
    title : str
    diagram : bool
        Whether it is a drawing with no data behind it.
    substitutes : dict
        Those of ``covers`` that are made from other series, each with the reason.
    since : int
        The first edition of the notebook that gives it.
    """

    covers: tuple[str, ...]
    outputs: tuple[str, ...]
    title: str
    diagram: bool = False
    substitutes: dict[str, str] = field(default_factory=dict)
    since: int = 1

    @property
    def substitute_notes(self) -> list[str]:
        """One sentence for each reason, naming the figures and tables that it concerns."""
        by_reason: dict[str, list[str]] = {}
        for covered, reason in self.substitutes.items():
            by_reason.setdefault(reason.rstrip("."), []).append(covered)
        return [f"{', '.join(covered)}: {reason}." for reason, covered in by_reason.items()]


@dataclass(frozen=True)
class ChapterIndex:
    """One chapter's entry in the table of contents, as its ``study.toml`` gives it.

    A chapter ``is_own`` if it is a notebook of the user's project. It then needs no entry.
    """

    name: str
    title: str
    study: str
    notebook: Path  # as the study has it, with the study's settings for parameters
    cost: int  # rough seconds at the standard profile, so that long chapters start first
    datasets: tuple[str, ...]
    exhibits: tuple[Exhibit, ...]
    printed: tuple[dict[str, Any], ...]
    is_own: bool = False
    variants: dict[str, list[str]] = field(default_factory=dict)  # other values of its parameters

    @property
    def heading(self) -> str:
        """Its title, led by its number in the book."""
        return self.title if self.is_own else f"{self.name[:2]} {self.title}"

    @property
    def outputs(self) -> list[str]:
        """The files of all its exhibits."""
        return [output for exhibit in self.exhibits for output in exhibit.outputs]

    def missing_outputs(
        self, folder: Path, tables_only: bool = False, edition: int = EDITION
    ) -> list[str]:
        """The outputs of a notebook of this ``edition``, or its tables, that ``folder`` lacks."""
        exhibits = [exhibit for exhibit in self.exhibits if exhibit.since <= edition]
        wanted = [output for exhibit in exhibits for output in exhibit.outputs]
        if tables_only:
            wanted = [output for output in wanted if output.endswith(".csv")]
        return [output for output in wanted if not (folder / output).is_file()]


@dataclass(frozen=True)
class Study:
    """A published work that some chapters reproduce. ``conclusions`` are as its file has them."""

    author: str
    citation: str
    conclusions: tuple[dict[str, Any], ...]


def studies() -> dict[str, Study]:
    """The studies that have an author, by name, in the order of their first chapters."""
    found = {}
    for file in sorted(study_files(), key=lambda file: sorted(file.content["chapters"])):
        conclusions = tuple(file.content.get("conclusions", ()))
        if "author" not in file.content:
            if conclusions:
                raise file.error("conclusions", "They need the key author at the top. Add it.")
            continue
        for conclusion in conclusions:
            optional = {
                "rests_on": list[TEXTS],
                "cannot_be_checked": str,
                "caveat": str,
                "varied_by": TEXTS,
                "not_later": str,
            }
            file.require_keys("conclusions", conclusion, {"says": str, "place": str}, optional)
        author = file.content["author"]
        found[file.name] = Study(author, file.content.get("citation", author), conclusions)
    return found


def book_chapters() -> list[str]:
    """The chapters of the book in its order, such as ``"04_egarch"``."""
    return sorted(_files_of_the_book())


def chapter_names() -> list[str]:
    """Every chapter that can be run here: those of the user's project, and then the book's."""
    return list(dict.fromkeys([*_own_chapters(), *book_chapters()]))


def _files_of_the_book() -> dict[str, StudyFile]:
    found: dict[str, StudyFile] = {}
    for file in study_files():
        for name in () if file.is_project else file.content["chapters"]:
            place = f"chapters.{name}"
            if not _CHAPTER_NAME.fullmatch(name):
                raise file.error(place, "Name a chapter by two digits and words, as in 13_my_test.")
            if any(other[:2] == name[:2] for other in found):
                raise file.error(place, "Another chapter has this number. Choose a free one.")
            found[name] = file
    return found


def _own_chapters() -> dict[str, Path]:
    """The notebooks of the user's project, by name. Outside a project there are none.

    A name that begins with an underscore marks a draft. A copy of one of the book's chapters stays
    the book's, with its study, unless the project's file lists it.
    """
    project = project_file()
    if project is None:
        return {}
    folder = project.path.parent
    listed = project.content["chapters"]
    found = {}
    for path in sorted((folder / "notebooks").glob("[!._]*.ipynb")):
        if path.stem in listed or path.stem not in _files_of_the_book():
            found[path.stem] = path
    for name in listed.keys() - found.keys():
        found[name] = folder / f"{name}.ipynb"  # as a study of REPROLIB_STUDIES keeps it
        if not found[name].is_file():
            raise project.error(
                f"chapters.{name}",
                f"There is no notebooks/{name}.ipynb. Name a chapter as its notebook is named: "
                f"{', '.join(each for each in found if each not in listed) or 'add the notebook'}.",
            )
    return dict(sorted(found.items()))


_KEYS_OF_AN_EXHIBIT = {"covers": TEXTS, "diagram": bool, "since": int, "substitutes": TEXT_BY_NAME}
KEYS_OF_PRINTED_VALUES = {
    "values": TEXT_BY_NAME,
    "columns": TEXTS,
    "table": str,
    "claims": TEXTS,
    "words": bool,
    "kind": str,
    "origin": str,
    "timing": bool,
    "cut": bool,
    "allow": TEXTS,
    "basis": str,
    "decides_at": int | float,
    "follows": str,
    "erratum": str,
    "place": str,
    "corrected": TEXT_BY_NAME,
}


def study_file_of(name: str) -> StudyFile:
    """The ``study.toml`` that the chapter ``name`` belongs to."""
    project = project_file()
    if project and name in _own_chapters():
        return project
    files = _files_of_the_book()
    if name not in files:
        error = unknown("chapter", name, list(_own_chapters()) or sorted(files))
        if project:
            raise ReprolibError(f"{error} A chapter is named as its file in notebooks/ is.")
        raise ReprolibError(f"{error} For notebooks of your own, make a project: reprolib new DIR.")
    return files[name]


def chapter_index(name: str) -> ChapterIndex:
    """The entry of the chapter ``name``."""
    file = study_file_of(name)
    entry = file.content["chapters"].get(name, {})
    place = f"chapters.{name}"
    described = {"title": str, "exhibits": TABLES}
    optional = described | {
        "cost": int,
        "datasets": TEXTS,
        "printed": TABLES,
        "variants": dict[str, TEXTS],
    }
    file.require_keys(place, entry, {} if file.is_project else described, optional)
    if "printed" in entry and "author" not in file.content:
        raise file.error(place, "Printed values need the key author at the top. Add it.")
    for group in entry.get("printed", ()):
        file.require_keys(f"{place}.printed", group, {"exhibit": str}, KEYS_OF_PRINTED_VALUES)

    exhibits = []
    for item in entry.get("exhibits", ()):
        required = {"outputs": TEXTS, "title": str}
        file.require_keys(f"{place}.exhibits", item, required, _KEYS_OF_AN_EXHIBIT)
        exhibit = Exhibit(
            covers=tuple(item.get("covers", ())),
            outputs=tuple(item["outputs"]),
            title=item["title"],
            diagram=item.get("diagram", False),
            substitutes=item.get("substitutes", {}),
            since=item.get("since", 1),
        )
        exhibits.append(exhibit)

    folder = file.path.parent
    if folder.parent == SHIPPED_STUDIES:
        folder = shipped_notebooks()  # the book keeps its own side by side, to be read in order
    return ChapterIndex(
        name=name,
        title=entry.get("title", name.replace("_", " ")),
        study=file.name,
        notebook=_own_chapters()[name] if file.is_project else folder / f"{name}.ipynb",
        cost=entry.get("cost", 0),
        datasets=tuple(entry.get("datasets", ())),
        exhibits=tuple(exhibits),
        printed=tuple(entry.get("printed", ())),
        is_own=file.is_project,
        variants=entry.get("variants", {}),
    )


def select_chapters(only: Iterable[str] | None) -> list[str]:
    """The chapters named in full or by number, in order. None means the project's, or the book."""
    usual = book_chapters()
    if project := project_file():
        copied = project.path.parent.glob("notebooks/*.ipynb")
        usual = sorted({*_own_chapters(), *(path.stem for path in copied if path.stem in usual)})
    chosen = set()
    for item in only or ():
        whole_name = Path(item).name.removesuffix(".ipynb")
        for given in [whole_name] if whole_name in usual else filter(None, whole_name.split(",")):
            numbered = [name for name in usual if name.startswith(f"{given.zfill(2)}_")]
            if not given.isdecimal() or not numbered:
                numbered = [chapter_index(given).name]
            chosen.update(numbered)
    if not chosen and not usual:
        raise ReprolibError("This project has no notebook yet. Save one in its folder notebooks/.")
    return sorted(chosen) or usual


def shipped_notebooks() -> Path:
    """The notebooks inside the wheel, or those of the checkout."""
    if is_installed():
        return _BOOK / "notebooks"
    return _BOOK.parents[1] / "notebooks"


def is_installed() -> bool:
    """Whether reprolib came from a wheel, which carries the notebooks, and not from a checkout."""
    return (_BOOK / "notebooks").is_dir()


def notebook_path(name: str, project: Path) -> Path:
    """The project's own copy of a chapter if it has one, so that it runs as it was edited."""
    original = chapter_index(name).notebook
    if original.parent == shipped_notebooks():
        return project_or_shipped(original.name, project)
    if not original.is_file():
        raise ReprolibError(f"The study lists the chapter {name}, but {original} is missing.")
    return original


def require_complete(notebook: Path) -> None:
    """Refuses a student's notebook, which lacks the cells that write a chapter's results."""
    try:
        is_lesson_only = json.loads(notebook.read_bytes())["metadata"][LESSON_ONLY]
    except (ValueError, KeyError, TypeError):  # whoever reads the cells reports any damage
        return
    if is_lesson_only:
        raise ReprolibError(
            f"{notebook} is from the student's edition, which has the lessons alone. Open it in "
            "JupyterLab. This command needs the complete notebooks: work in a folder without "
            "these, and with the complete reprolib installed, which your teacher has."
        )


def project_or_shipped(file: str, project: Path) -> Path:
    """A ``file`` of the notebooks' folder: the project's own if it has one, and else ours."""
    for folder in (project / "notebooks", shipped_notebooks()):
        if (folder / file).is_file():
            return folder / file
    raise ReprolibError(f"{file} is missing from the notebooks. Reinstall reprolib.")
