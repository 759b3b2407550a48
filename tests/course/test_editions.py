"""What each edition shows and keeps back, on the web and on paper."""

import base64
import io
import re
import subprocess
import sys
import zipfile

import nbformat
import pytest
from pypdf import PdfReader
from small_book import (
    AUDIT_SECRETS,
    FIRST,
    SECOND,
    SECRET_COLOUR,
    SHOWN_COLOUR,
    SOLUTION_SECRETS,
    TICKERS,
    add_both_chapters,
    files,
    page,
    pdf_pages,
    png,
    unpacked,
)

from reprolib.book.cli import main
from reprolib.book.scoreboard.contents import chapter_names
from reprolib.course.document import Document
from reprolib.course.editions import TEACHER_WITHOUT_AUDITS, workbook
from reprolib.course.executed import find_chapters
from reprolib.course.student_package import WHEEL_NAME

both_forms = pytest.mark.parametrize("form", ["html", "pdf"])


def text_of(edition, form, chapter=FIRST):
    if form == "html":
        return page(edition / f"{chapter}.html").article.get_text()
    return "\n".join(pdf_pages(edition / "pdf" / f"{chapter}.pdf"))


def in_one_line(text):
    return " ".join(text.split())


@both_forms
@pytest.mark.parametrize("secret", SOLUTION_SECRETS + AUDIT_SECRETS)
def test_only_the_teacher_sees_solutions_and_audits(built_handouts, form, secret):
    assert secret in text_of(built_handouts / "teacher", form)
    assert secret not in text_of(built_handouts / "student", form)


def test_no_student_file_holds_a_solution_or_an_audit(built_handouts):
    picture = png(SECRET_COLOUR)
    exhibit = png(SECRET_COLOUR, (30, 30))
    traces = [b"secret-", b"secret_code", b"zymurg", picture, base64.b64encode(picture), exhibit]

    def found_in(edition):
        contents = [content for _, content in unpacked(files(built_handouts / edition))]
        return [trace for trace in traces if any(trace in content for content in contents)]

    assert found_in("student") == []
    assert len(found_in("teacher")) == len(traces) - 1  # no notebook is handed out with outputs
    assert b"zymurg" in (built_handouts / "teacher" / "searchindex.js").read_bytes()


@pytest.mark.parametrize(
    ("edition", "colours"),
    [("student", {SHOWN_COLOUR}), ("teacher", {SHOWN_COLOUR, SECRET_COLOUR})],
)
def test_the_whole_book_has_the_pictures_of_its_edition(built_handouts, edition, colours):
    pages = PdfReader(built_handouts / edition / "pdf" / "book.pdf").pages
    images = [found.image.convert("RGB") for each in pages for found in each.images]
    assert {image.getpixel((0, 0)) for image in images} == colours


@both_forms
def test_plumbing_and_noise_are_hidden_but_results_stay(built_handouts, form):
    text = in_one_line(text_of(built_handouts / "teacher", form))
    hidden = ["hidden_plumbing = 1", "injected_path", "level: float", "RuntimeWarning", "it/s"]
    assert [each for each in [*hidden, "IPython", "[1m", "hijack"] if each in text] == []
    kept = ["KO for AGS", "level = 0.95", "printed ``` text", "lineend", "remark", "a towel"]
    assert [each for each in kept if each not in text] == []


@both_forms
def test_users_text_stays_text(built_handouts, form):
    text = text_of(built_handouts / "student", form)
    in_a_sentence_and_a_table = dict.fromkeys(TICKERS, 2)
    in_a_sentence_and_a_table["\\alpha"] += form == "html"  # the heading's formula, not yet drawn
    assert {ticker: text.count(ticker) for ticker in TICKERS} == in_a_sentence_and_a_table
    assert "at $5 or $6" in text


@both_forms
def test_figures_tables_and_equations_are_numbered_and_referred_to(built_handouts, form):
    first = in_one_line(text_of(built_handouts / "student", form))
    assert "Figure 1.1. A blue picture." in first
    assert "Table 1.1. Names." in first
    assert "(1.1)" in first
    second = in_one_line(text_of(built_handouts / "student", form, SECOND))
    assert "the formula (equation 1.1) and the picture (Figure 1.1)" in second


def test_formulas_are_set_in_the_pdf(built_handouts):
    text = text_of(built_handouts / "student", "pdf")
    assert not re.search(r"\\(begin|beta|frac|to|vert)|\| *skewed", text)
    assert "β" in text or "𝛽" in text


def test_stand_in_data_is_labelled_where_it_is_used(built_handouts):
    def is_labelled(edition, chapter):
        on_the_web = bool(page(built_handouts / edition / f"{chapter}.html").select("a.stand-in"))
        pages = pdf_pages(built_handouts / edition / "pdf" / f"{chapter}.pdf")
        assert {"stand-in data" in each for each in pages} == {on_the_web}
        return on_the_web

    assert is_labelled("teacher", FIRST)
    assert not is_labelled("teacher", SECOND)
    assert not is_labelled("student", FIRST)


def test_the_students_notebook_has_blanks_and_runs(built_handouts):
    notebook = nbformat.read(built_handouts / "student" / "notebooks" / f"{FIRST}.ipynb", 4)
    nbformat.validate(notebook)
    blanks = [cell.source for cell in notebook.cells[-4:-2]]
    assert blanks == ["# Exercise 1: your code here\n", "*Your answer, in words.*"]
    folded = [cell.source for cell in notebook.cells if "jupyter" in cell.metadata]
    assert folded == ["hidden_plumbing = 1"]
    names = {}
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        assert not cell.outputs
        exec(cell.source, names)
    assert names["finished"] == 162


def test_the_students_package_installs_and_has_every_lesson_and_no_more(built_handouts, tmp_path):
    with zipfile.ZipFile(built_handouts / "student" / "lessons.zip") as lessons:
        wheel = lessons.extract(f"lessons/{WHEEL_NAME}", tmp_path)
    install = ["install", "--no-deps", "--no-index", "--no-compile", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", *install, wheel], check=True, capture_output=True)
    notebooks = sorted((tmp_path / "site" / "reprolib" / "book" / "notebooks").glob("*.ipynb"))
    assert [path.stem for path in notebooks] == chapter_names()
    for path in notebooks:
        cells = nbformat.read(io.StringIO(path.read_text(encoding="utf-8")), 4).cells
        tags = {tag for cell in cells for tag in cell.metadata.get("tags", ())}
        assert tags == {"parameters", "plumbing", "starter"}, path.name
    assert WHEEL_NAME in page(built_handouts / "student" / "start.html").get_text()


def test_running_a_students_notebook_as_a_chapter_says_what_it_lacks(built_handouts, capsys):
    assert main(["run", "--only", "1"], built_handouts / "student") == 2
    assert "is from the student's edition" in capsys.readouterr().err


def test_without_audits_the_teacher_keeps_the_solutions(tmp_path):
    add_both_chapters(tmp_path)
    (chapter,), _ = find_chapters(tmp_path, None, ["1"])
    document = Document(chapter, TEACHER_WITHOUT_AUDITS)
    for text in (repr(document.parts), workbook(chapter.source, TEACHER_WITHOUT_AUDITS)):
        assert "secret_code" in text and "secret-prose" in text
        assert not [secret for secret in AUDIT_SECRETS if secret in text]
