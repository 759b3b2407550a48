"""Builds one edition's web book with Sphinx."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from html import escape
from importlib import metadata
from pathlib import Path

from reprolib import __version__
from reprolib.course.back_matter import bibliography, sources_and_credits
from reprolib.course.document import Document
from reprolib.course.editions import Edition
from reprolib.course.web.api import api_pages
from reprolib.course.web.chapter_page import chapter_page
from reprolib.course.web.myst import directive, menu, page, raw_html
from reprolib.course.web.studies import pointers, study_pages
from reprolib.errors import ReprolibError
from reprolib.files import write_files

# The glossary as Sphinx knows one, so that a search for a term leads to its definition.

_ENTRY = re.compile(
    r"^- \*\*(?P<term>.+?)\*\* \(chapter (?P<chapter>\d+)\)\. (?P<meaning>.*(?:\n  .*)*)\n?",
    re.MULTILINE,
)


def glossary_page(markdown: str, chapters: Collection[str]) -> str:
    """The page for ``glossary.md``. A term links to its chapter if that is among ``chapters``."""
    by_number = {int(name[:2]): name for name in chapters}
    entries = []
    for entry in _ENTRY.finditer(markdown):
        number = int(entry["chapter"])
        place = f"Chapter {number}"
        if number in by_number:
            place = f"[{place}]({by_number[number]}.ipynb)"
        entries.append(f"{entry['term']}\n  {' '.join(entry['meaning'].split())} {place}.")
    introduction = _ENTRY.sub("", markdown).strip()
    return page([introduction, directive("glossary", "\n\n".join(entries))])


# The first page of an edition: the contents by topic, and the menu of all pages.

_CONTENTS = Path(__file__).with_name("contents.toml")
_LEAD = (
    "How much can a portfolio lose tomorrow, and how would we know if the answer were wrong? This "
    "course builds the methods of market risk one at a time: first on paper, then in a few lines "
    "of Python, and then on real prices. You need basic probability and some Python, and no "
    "finance."
)
_WHOLE_BOOK = '<a href="pdf/book.pdf">one PDF</a>'
_FOR_STUDENTS = (
    "**New here? [Getting started](start.md)** shows how to run the lessons on your own computer "
    f"or in a browser. You can also just read them, here or as {_WHOLE_BOOK}."
)
_FOR_TEACHERS = (
    "**This edition has the solutions** and the slides. The folder to give to a class is "
    "`student`. [Teaching the course](teaching.md) has plans for a semester and for two days. "
    f"The whole edition is also {_WHOLE_BOOK}."
)
_TEACHERS_PAGES = ["teaching", "model_report"]
_REFERENCE = ["primer", "glossary", "notation", "bibliography", "api", "credits"]


def front_page(documents: Sequence[Document], edition: Edition) -> str:
    """The page ``index``, in MyST."""
    first_pages = ["start", "project"]
    if edition.is_for_teachers:
        first_pages += _TEACHERS_PAGES
    paragraphs = [
        "# An executable book on market risk",
        _LEAD,
        _FOR_TEACHERS if edition.is_for_teachers else _FOR_STUDENTS,
        menu("Begin", first_pages),
    ]
    titles = {document.chapter.name: document.chapter.title for document in documents}
    for part, teaches in _parts(list(titles)):
        paragraphs += [f"## {part}", raw_html(_entries(teaches, titles)), menu(part, teaches)]
    if edition.has_audits:
        paragraphs.append(menu("The studies", ["scoreboard", "gallery"]))
    paragraphs.append(menu("Reference", _REFERENCE))
    return page(paragraphs)


def _parts(chapters: list[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """Each part that has any of the ``chapters``, with what those teach."""
    unplaced = dict.fromkeys(chapters, "")
    for part in tomllib.loads(_CONTENTS.read_text(encoding="utf-8"))["part"]:
        teaches = {name: text for name, text in part["chapters"].items() if name in chapters}
        for name in teaches:
            del unplaced[name]
        if teaches:
            yield part["title"], teaches
    if unplaced:
        yield "Further chapters", unplaced


def _entries(teaches: Mapping[str, str], titles: Mapping[str, str]) -> str:
    entries = [
        f'<dt><a href="{name}.html">{escape(titles[name])}</a></dt><dd>{escape(text)}</dd>'
        for name, text in teaches.items()
    ]
    return f'<dl class="chapters">{"".join(entries)}</dl>'


_HERE = Path(__file__).parent
_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"  # one file, with its font
_SNAPSHOT = _HERE.parents[1] / "io" / "snapshot"
# Sphinx copies scripts or styles of each of these into the book.
_PACKAGES_IN_THE_PAGES = (
    "sphinx",
    "sphinx-book-theme",
    "pydata-sphinx-theme",
    "myst-nb",
    "sphinx-copybutton",
    "pygments",
)
_OF_NO_USE_TO_READERS = shutil.ignore_patterns(".buildinfo", "*.map", "locales", "_sources")


def build_site(
    documents: Sequence[Document], edition: Edition, companions: Mapping[str, str], folder: Path
) -> list[str]:
    """Writes the pages into ``folder``, and returns Sphinx's warnings.

    ``companions`` holds the primer, the glossary and the notation, by the names of their files.
    """
    chapters = [document.chapter for document in documents]
    pages, files = study_pages(chapters) if edition.has_audits else pointers()
    pages |= {f"{each.chapter.name}.ipynb": chapter_page(each) for each in documents}
    pages |= api_pages(_written_page("api.md"))
    pages |= {
        "index.md": front_page(documents, edition),
        "start.md": _written_page("start.md").replace("VERSION", __version__),
        "glossary.md": glossary_page(companions["glossary.md"], [each.name for each in chapters]),
        "primer.md": companions["primer.md"],
        "project.md": _written_page("project.md"),
        "notation.md": companions["notation.md"],
        "bibliography.md": bibliography(documents),
        "credits.md": sources_and_credits(documents),
    }
    if edition.is_for_teachers:
        pages |= {f"{name}.md": _written_page(f"{name}.md") for name in _TEACHERS_PAGES}
    write_files(folder, files | _static_files() | _licences())
    return _run_sphinx(pages, edition, folder)


def _written_page(name: str) -> str:
    return (_HERE / "pages" / name).read_text(encoding="utf-8")


def _static_files() -> dict[str, bytes]:
    mathjax = Path(str(metadata.distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
    paths = [mathjax, *(_HERE / "static").iterdir()]
    return {f"static/{path.name}": path.read_bytes() for path in paths}


def _licences() -> dict[str, bytes]:
    """The notices that must go with the scripts, styles, fonts and prices of an edition."""
    paths = [*(_HERE / "licences").iterdir(), *_SNAPSHOT.glob("LICENSE-*")]
    notices = {path.name: path.read_bytes() for path in paths}
    for package in ("reprolib", *_PACKAGES_IN_THE_PAGES):
        for file in metadata.files(package) or ():
            is_its_own = file.parts[0].endswith(".dist-info") and "snapshot" not in file.parts
            if is_its_own and file.name.startswith("LICEN"):
                notices[f"{package}.txt"] = file.read_binary()
    return {f"licences/{name}": text for name, text in notices.items()}


def _run_sphinx(pages: Mapping[str, str], edition: Edition, folder: Path) -> list[str]:
    """In a process of its own, since Sphinx keeps global state and the editions build at once."""
    with tempfile.TemporaryDirectory(
        prefix="reprolib-sphinx-", ignore_cleanup_errors=True
    ) as scratch:
        source = Path(scratch).resolve() / "source"
        built = source.with_name("html")
        write_files(source, pages)
        command = [sys.executable, "-m", "sphinx", "--quiet", "--no-color", "--builder", "html"]
        command += ["--conf-dir", str(_HERE), "--doctree-dir", str(source.with_name("doctrees"))]
        command += ["--define", f"html_title=Market risk: {edition.title.lower()}"]
        done = subprocess.run(
            [*command, str(source), str(built)],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            env=os.environ | {"PYTHONUTF8": "1"},
            check=False,
        )
        complaints = done.stderr.replace(f"{source}{os.sep}", "").strip().splitlines()
        if done.returncode:
            last_lines = "\n".join(complaints[-12:])
            raise ReprolibError(f"Sphinx could not build the web book:\n{last_lines}")
        shutil.copytree(built, folder, ignore=_OF_NO_USE_TO_READERS, dirs_exist_ok=True)
    return complaints
