"""The PDFs: whole tables, the book's contents, and pages without gaps."""

import re
from pathlib import Path

import pandas as pd
import pytest
from nbformat import NotebookNode
from pypdf import PdfReader
from small_book import FIRST, SHOWN_COLOUR, add_chapter, code, pdf_pages, png, prose, shown, stream

from reprolib.course import pandoc
from reprolib.course.document import Document
from reprolib.course.editions import STUDENT, TEACHER
from reprolib.course.executed import find_chapters
from reprolib.course.paper import pdf
from reprolib.course.paper.pdf import pdf_files, typst_body
from reprolib.course.paper.press import Adjustments, Order, print_here, remedy_for_first_gap
from reprolib.files import write_files

COMPANIONS = {"primer.md": "# Primer", "glossary.md": "# Glossary", "notation.md": "# Notation"}
PARAGRAPH = "Some words that fill a line or two of the page, as a lesson's would. " * 3
A_THIRD_OF_A_PAGE = 842 / 3  # points
LINES_OF_A_PAGE = 37  # paragraphs of one line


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


def printed(
    folder: Path, cells: list[NotebookNode], adjustments: Adjustments | None = None
) -> Path:
    """The teacher's PDF of a chapter, with its gaps mended unless ``adjustments`` are given."""
    add_chapter(folder, FIRST, [prose("# 1. A title"), *cells])
    (chapter,), _ = find_chapters(folder, None, ["1"])
    document = Document(chapter, TEACHER)
    write_files(folder, document.images)
    body = pdf._on_its_pages(typst_body(document), "A title", TEACHER, stand_in=False)
    order = Order(body, "A title", folder, adjustments)
    write_files(folder, {"chapter.pdf": print_here(order).pdf})
    return folder / "chapter.pdf"


def leaving(lines: int) -> NotebookNode:
    """Text that fills the first page but for about so many ``lines``."""
    return prose("\n\n".join(["A line."] * (LINES_OF_A_PAGE - 2 - lines)))


def page_of(path: Path, words: str) -> int:
    (number,) = [number for number, text in enumerate(pdf_pages(path), 1) if words in text]
    return number


def statements(count: int) -> str:
    return "\n".join(["x = 1"] * count)


def picture_cell(height: int) -> NotebookNode:
    return code("", shown("image/png", png(SHOWN_COLOUR, (825, height))), caption="Blue.")


TALL_FORMULA = r"$$\begin{pmatrix} 1 \\ 2 \\ 3 \\ 4 \\ 5 \\ 6 \\ 7 \\ 8 \end{pmatrix}$$"
SMALL_TABLE = pd.DataFrame({"second": range(5)}).to_html()
NEIGHBOURS = {
    "a heading's one line and its exercise": [
        prose("## first\n\nReplace the dots."),
        prose("**Exercise 1.** second"),
        code(statements(8), tags=["starter"]),
    ],
    "a sentence and its formula": [prose(f"first\n\n{TALL_FORMULA}\n\nsecond")],
    "a sentence and its table": [prose("first\n\n| second |\n| --- |\n" + "| 1 |\n" * 6)],
    "code and what it prints": [code("first", stream("stdout", f"second\n{statements(7)}"))],
    "code and its table": [code("first", shown("text/html", SMALL_TABLE), caption="Five.")],
    "a question and its solution": [
        prose("**Exercise 1.** first"),
        code(f"second\n{statements(7)}", tags=["solution"]),
    ],
}


@pytest.mark.parametrize("neighbours", NEIGHBOURS)
def test_neighbours_go_to_the_next_page_together(tmp_path, neighbours):
    path = printed(tmp_path, [leaving(5), *NEIGHBOURS[neighbours]])
    assert page_of(path, "first") == page_of(path, "second") == 2


def test_neighbours_are_parted_rather_than_leave_a_third_of_a_page_empty(tmp_path):
    question = [prose(f"**Exercise 1.** first {PARAGRAPH * 3}"), code(statements(8))]
    path = printed(tmp_path, [leaving(14), *question, code(statements(8), tags=["solution"])])
    assert page_of(path, "first") == 1
    assert lowest_line(PdfReader(path).pages[0]) < A_THIRD_OF_A_PAGE


def test_a_floating_picture_is_not_set_above_its_heading(tmp_path):
    cells = [leaving(4), prose("## Its heading\n\nLook."), picture_cell(600), code(statements(8))]
    path = printed(tmp_path, cells, {f"{FIRST}-0": "float"})
    assert page_of(path, "Its heading") < page_of(path, "Blue.")


@pytest.mark.parametrize(("lines_between", "page_of_heading"), [(8, 2), (0, 1)])
def test_a_section_waits_for_a_floating_picture_unless_that_leaves_a_gap(
    tmp_path, lines_between, page_of_heading
):
    between = prose("\n\n".join(["Look."] * lines_between))
    cells = [leaving(14), picture_cell(900), between, prose(f"## Next\n\n{PARAGRAPH}")]
    path = printed(tmp_path, cells)
    assert page_of(path, "Blue.") == 2
    assert page_of(path, "Next") == page_of_heading


@pytest.mark.parametrize(("size", "remedy"), [(1.0, 0.7), (0.75, "float")])
def test_a_picture_that_is_already_small_floats_rather_than_shrink(size, remedy):
    room = {"kind": "picture", "key": "a", "page": 1, "free": 83, "lead": 0}
    landing = {"kind": "picture", "key": "a", "page": 2, "picture": 100, "caption": 5, "size": size}
    assert remedy_for_first_gap([room], [landing], {}) == {"a": remedy}


def test_a_table_a_little_too_wide_is_set_smaller_and_not_cut(tmp_path):
    table = pd.DataFrame([{f"c{n}": 1000.125 for n in range(11)}], index=["label"])
    (text,) = pdf_pages(printed(tmp_path, [code("", shown("text/html", table.to_html()))]))
    assert text.count("label") == 1
    assert text.split().count("1000.125") == 11


def test_an_apostrophe_is_curly_after_a_digit_and_in_computed_text(tmp_path):
    cells = [prose("Chapter 2's test."), code("", shown("text/markdown", "The model's VaR."))]
    (text,) = pdf_pages(printed(tmp_path, cells))
    assert "2’s test" in text
    assert "model’s VaR" in text


@pytest.mark.parametrize(
    ("latex", "written"),
    [
        ("100{,}001", r'100 class("normal", \,) 001'),
        (r"\text{the } j\text{-th}", 'upright("the ")/**/j/**/upright("-th")'),
        (r"\begin{cases} 1 & x \\ 0 & y \end{cases}", "1 & quad x"),
    ],
)
def test_a_formula_is_spaced_as_its_author_wrote_it(latex, written):
    assert written in pandoc.convert([pandoc.formula(latex)], "typst", "a formula")


def test_the_index_gives_the_page_of_each_term_and_theorem(built_handouts):
    pages = pdf_pages(built_handouts / "student" / "pdf" / "book.pdf")
    entries = dict(re.findall(r"^(.+), (\d+)$", pages[-1], re.MULTILINE))
    assert list(entries) == ["Pythagoras (Theorem 4.1)", "right triangle"]  # no "Learning goals"
    assert "Theorem 4.1 (Pythagoras)" in pages[int(entries["right triangle"]) - 1]


def test_plotting_code_is_left_out_unless_later_code_needs_it(tmp_path):
    picture = shown("image/png", png(SHOWN_COLOUR))
    cells = [
        code("needed = fitted(); ax = drawn(needed)", picture, caption="First."),
        code("ax = only_drawn(needed)", picture, caption="Second."),
        code("ax = 1; print(ax, needed)", stream("stdout", "1")),
    ]
    add_chapter(tmp_path, FIRST, cells)
    (chapter,), _ = find_chapters(tmp_path, None, ["1"])
    body = typst_body(Document(chapter, STUDENT))
    assert "only_drawn" not in body
    assert all(kept in body for kept in ("fitted()", "Second.", "print(ax, needed)"))
