"""Builds both editions aside, and publishes them once all of it is there."""

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from reprolib.book.handouts.document import Document
from reprolib.book.handouts.editions import EDITIONS
from reprolib.book.handouts.executed import ExecutedChapter
from reprolib.book.handouts.pdf import chapter_pdf
from reprolib.book.handouts.publish import publishing
from reprolib.book.handouts.site import Site
from reprolib.book.handouts.summaries import summaries
from reprolib.book.handouts.workbook import workbook
from reprolib.files import write_atomically


def build(chapters: list[ExecutedChapter], out: Path) -> None:
    with publishing(out) as staged:
        sites, shared = [Site(edition, chapters) for edition in EDITIONS], summaries(chapters)
        for site in sites:
            _write(staged / site.edition.name, site.shared_files(shared))
        # Threads are enough: the work is done in pandoc's processes and in Typst, outside the interpreter.
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
        try:
            for job in [
                pool.submit(_chapter, site, chapter, staged)
                for chapter in chapters
                for site in sites
            ]:
                job.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _chapter(site: Site, chapter: ExecutedChapter, staged: Path) -> None:
    edition, folder = site.edition, staged / site.edition.name
    document = Document(chapter, edition)
    _write(
        folder, {**document.images, f"{chapter.name}.html": site.chapter_page(chapter, document)}
    )
    _write(folder, {f"pdf/{chapter.name}.pdf": chapter_pdf(chapter, edition, document, folder)})
    if not edition.is_complete:
        _write(folder, {f"notebooks/{chapter.name}.ipynb": workbook(chapter.source)})


def _write(folder: Path, files: Mapping[str, str | bytes]) -> None:
    for address, content in files.items():
        write_atomically(folder / address, content)
