"""Builds both editions aside, and publishes them once all of it is there."""

import contextlib
import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from filelock import FileLock

from reprolib.book.scoreboard.contents import (
    COMPANIONS,
    book_chapters,
    project_or_shipped,
    shipped_notebooks,
)
from reprolib.course.document import Document, resolve_links
from reprolib.course.editions import STUDENT, Edition, workbook
from reprolib.course.executed import ExecutedChapter, read_notebook
from reprolib.course.paper.pdf import pdf_files
from reprolib.course.slides.deck import deck
from reprolib.course.student_package import WHEEL_NAME, student_wheel, zipped
from reprolib.course.web.site import build_site
from reprolib.errors import ReprolibError
from reprolib.files import write_atomically, write_files

# Moves finished handouts into their folder. Only files that are as we wrote them are replaced.

_LEDGER = ".handouts.json"  # the checksums of what we wrote, by address
Ledger = dict[str, list[str]]


@contextlib.contextmanager
def publishing(out: Path) -> Iterator[Path]:
    """A scratch folder whose files go to ``out`` if the block ends well, and else nowhere."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise ReprolibError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder with --out."
        ) from None
    with tempfile.TemporaryDirectory(
        prefix="reprolib-handouts-", ignore_cleanup_errors=True
    ) as scratch:
        yield Path(scratch)
        with FileLock(out / ".handouts.lock"):
            _publish(Path(scratch), out)


def _publish(staged: Path, out: Path) -> None:
    old = _read_ledger(out)
    files = [path for path in sorted(staged.rglob("*")) if path.is_file()]
    new = {path.relative_to(staged).as_posix(): _checksum(path) for path in files}
    old_or_new = {address: [*old.get(address, ()), new[address]] for address in new}
    _refuse_to_replace_foreign_files(out, old_or_new)

    # Until the last file is in place both versions count as ours, so that an interrupted build
    # can be repeated.
    write_atomically(out / _LEDGER, json.dumps(old | old_or_new))
    for address, checksum in new.items():
        if _checksum(out / address) != checksum:
            write_atomically(out / address, (staged / address).read_bytes())
    for address in old.keys() - new.keys():
        if _checksum(out / address) in old[address]:
            (out / address).unlink()
            with contextlib.suppress(OSError):  # the folder stays if other files are in it
                (out / address).parent.rmdir()
    ledger = {address: [checksum] for address, checksum in new.items()}
    write_atomically(out / _LEDGER, json.dumps(ledger, indent=1))


def _refuse_to_replace_foreign_files(out: Path, ours: Ledger) -> None:
    obstacles = [_in_the_way(out, address, checksums) for address, checksums in ours.items()]
    foreign = [path for path in dict.fromkeys(obstacles) if path is not None]
    if not foreign:
        return
    named = str(foreign[0])
    if len(foreign) > 1:
        named += f" (and {len(foreign) - 1} more)"
    raise ReprolibError(
        f"{named} was edited or not written by reprolib, and would be replaced. "
        "Move it, or use --out."
    )


def _in_the_way(out: Path, address: str, our_checksums: list[str]) -> Path | None:
    """A user's file at ``address``, or where a folder on the way to it must be."""
    path = out / address
    if path.exists():
        return None if _checksum(path) in our_checksums else path
    for parent in Path(address).parents:
        if (out / parent).is_file():
            return out / parent
    return None


def _read_ledger(out: Path) -> Ledger:
    """If the ledger is missing or damaged, no file counts as ours. Nor does one outside ``out``."""
    try:
        listed = json.loads((out / _LEDGER).read_text(encoding="utf-8"))
        return {
            address: list(checksums)
            for address, checksums in listed.items()
            if (out / address).resolve().is_relative_to(out.resolve())
        }
    except (FileNotFoundError, ValueError, AttributeError, TypeError):
        return {}


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def build(
    chapters: Sequence[ExecutedChapter], editions: Sequence[Edition], project: Path, out: Path
) -> list[str]:
    """Writes the ``editions`` to ``out``, and returns notes for the user."""
    companions = {
        name: project_or_shipped(name, project).read_text(encoding="utf-8") for name in COMPANIONS
    }
    package = student_wheel(_all_student_notebooks() | companions)
    # Threads are enough: Sphinx, pandoc and Typst all work outside this interpreter.
    threads = min(len(editions), os.cpu_count() or 1)
    with publishing(out) as staged, ThreadPoolExecutor(threads) as pool:
        jobs = [
            pool.submit(_build_edition, edition, chapters, companions, package, staged)
            for edition in editions
        ]
        notes = [note for job in jobs for note in job.result()]
    return list(dict.fromkeys(notes))


def _all_student_notebooks() -> dict[str, str]:
    """A lesson reads its chapter's default settings from the package, so that has every chapter."""
    paths = [shipped_notebooks() / f"{name}.ipynb" for name in book_chapters()]
    return {path.name: workbook(read_notebook(path), STUDENT) for path in paths}


def _build_edition(
    edition: Edition,
    chapters: Sequence[ExecutedChapter],
    companions: Mapping[str, str],
    package: bytes,
    staged: Path,
) -> list[str]:
    folder = staged / edition.name
    folder.mkdir()
    documents = [Document(chapter, edition) for chapter in chapters]
    resolve_links(documents)
    for document in documents:
        write_files(folder, document.images)
    write_files(folder, pdf_files(documents, edition, companions, folder))
    if edition.is_for_teachers:
        write_files(folder, {f"slides/{each.chapter.name}.pptx": deck(each) for each in documents})

    lessons: dict[str, str | bytes] = {**companions, WHEEL_NAME: package}
    lessons |= {f"{each.name}.ipynb": workbook(each.source, edition) for each in chapters}
    write_files(folder / "notebooks", lessons)
    archive = zipped({f"lessons/{name}": content for name, content in lessons.items()})
    write_files(folder, {"lessons.zip": archive})

    return build_site(documents, edition, companions, folder)
