"""The PDFs: whole tables, the book's contents, and pages without gaps."""

import re

from pypdf import PdfReader
from small_book import FIRST, SHOWN_COLOUR, add_chapter, code, pdf_pages, png, prose, shown

from reprolib.book.handouts.document import Document
from reprolib.book.handouts.editions import STUDENT
from reprolib.book.handouts.executed import find_chapters
from reprolib.book.handouts.paper.pdf import pdf_files
from reprolib.files import write_files

COMPANIONS = {"glossary.md": "# Glossary", "notation.md": "# Notation"}
PARAGRAPH = "Some words that fill a line or two of the page, as a lesson's would. " * 3
A_THIRD_OF_A_PAGE = 842 / 3  # points


def test_wide_and_long_tables_are_whole(built_handouts):
    text = "\n".join(pdf_pages(built_handouts / "student" / "pdf" / f"{FIRST}.pdf"))
    assert all(f"{1000.125 + n}" in text for n in range(24))
    assert all(str(n) in text for n in range(7000, 7070))
    assert text.count("height") > 1  # the header is repeated on the next page


def test_the_books_contents_give_the_page_of_each_part(built_handouts):
    pages = pdf_pages(built_handouts / "student" / "pdf" / "book.pdf")
    for title in ("1. A title", "4. Another", "Glossary", "Bibliography"):
        number = int(re.search(rf"{title}[ .\u2060]+(\d+)", pages[1])[1])
        assert title in pages[number - 1].splitlines()
        assert pages[number - 1].endswith(str(number))


def lowest_line(page):
    """How far above the page's lower edge its text ends, in points, without the page's number."""
    heights = []

    def note(text, matrix, text_matrix, *_):
        if text.strip():
            heights.append(text_matrix[5] * matrix[3] + matrix[5])

    page.extract_text(visitor_text=note)
    return sorted(heights)[1]


def test_no_page_is_left_a_third_empty_and_a_heading_stays_with_its_picture(tmp_path):
    cells = [prose("# 1. Pictures")]
    for number, height in enumerate([700, 450, 800, 450, 600, 450]):
        picture = shown("image/png", png(SHOWN_COLOUR, (825, height)))
        opening = f"## Section {number}" if height == 450 else PARAGRAPH
        cells += [prose("\n\n".join([PARAGRAPH] * (5 + 2 * number))), prose(opening)]
        cells.append(code("", picture, caption=f"Picture {number}."))
    add_chapter(tmp_path, FIRST, [*cells, prose(PARAGRAPH)])
    (chapter,), _ = find_chapters(tmp_path, None, ["1"])
    document = Document(chapter, STUDENT)
    write_files(tmp_path, document.images)
    write_files(tmp_path, pdf_files([document], STUDENT, COMPANIONS, tmp_path))

    path = tmp_path / "pdf" / f"{FIRST}.pdf"
    assert max(map(lowest_line, PdfReader(path).pages[:-1])) < A_THIRD_OF_A_PAGE
    for number in (1, 3, 5):
        (its_page,) = [text for text in pdf_pages(path) if f"Section {number}" in text]
        assert f"Picture {number}." in its_page
