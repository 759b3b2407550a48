"""The handouts command, on small executed chapters made here."""

import argparse
import base64
import copy
import io
import json
import re
import shutil
import subprocess
import sys
from urllib.parse import urldefrag

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbformat import v4
from PIL import Image
from pypdf import PdfReader

from reprolib.book.handouts import command as handouts_command
from reprolib.book.handouts.executed import find_chapters
from reprolib.book.scoreboard.contents import chapter_index
from reprolib.book.scoreboard.markup import escaped
from reprolib.book.scoreboard.verdicts import COLUMNS
from reprolib.errors import ReprolibError

FIRST, SECOND = "01_stylized_facts", "04_egarch"
TICKERS = [
    "<b>",
    "$A$",
    "#x",
    "*y*",
    "@z",
    "a//b",
    "[q](r)",
    "\\alpha",
    "`t`",
    "é--ö",
    "<script>x</script>",
    "{{7}}",
]
SECRETS = ["secret_code", "secret-output", "secret-prose"]
SHOWN_COLOUR, SECRET_COLOUR = (0, 0, 255), (255, 0, 0)
LONG_LINE = f"total = len('{'many words ' * 14}') + len('lineend')"
FORMULAS = r"""## Risk at $\alpha$

$$\begin{aligned} v &= \beta\log\sigma
- |z| - \Big(\frac{1}{2}\Big)^2 \end{aligned}$$

See [the next](04_egarch.ipynb), at $5 or $6.

| law | limit |
| --- | --- |
| skewed | $a \to |\beta|$ |"""


def png(colour):
    buffer = io.BytesIO()
    Image.new("RGB", (300, 100), colour).save(buffer, "png")
    return buffer.getvalue()


def shown(kind, content):
    data = base64.b64encode(content).decode() if isinstance(content, bytes) else content
    return v4.new_output("display_data", {kind: data, "text/plain": "<IPython object>"})


def code(source, *outputs, tag=None):
    return v4.new_code_cell(source, outputs=list(outputs), metadata={"tags": [tag] if tag else []})


def full_chapter():
    wide = pd.DataFrame(
        [[1000.125 + n for n in range(24)]], columns=[f"column{n}" for n in range(24)]
    )
    long = pd.DataFrame({"height": range(7000, 7070)})
    return [
        v4.new_markdown_cell("# 1. A title\n\n**Learning goals.** You can\n\n- count."),
        code("level: float = 0.99", tag="parameters"),
        code(
            "hidden_plumbing = 1",
            shown("text/markdown", "**Data.** KO. Stand-in data: KO for AGS."),
            tag="plumbing",
        ),
        v4.new_markdown_cell(FORMULAS),
        code(
            LONG_LINE,
            shown("image/png", png(SHOWN_COLOUR)),
            shown("text/markdown", escaped(" ".join(TICKERS))),
            *(
                shown("text/html", table.to_html())
                for table in (pd.DataFrame({"w": 1}, TICKERS), wide, long)
            ),
            v4.new_output("stream", name="stderr", text="RuntimeWarning: overflow"),
            v4.new_output("stream", name="stdout", text="\r 40%|####| 2/5 [3it/s]"),
            v4.new_output("stream", name="stdout", text="\x1b[1mprinted ``` text\x1b[0m\n"),
        ),
        v4.new_markdown_cell("## Exercises\n\n**Exercise 1.** Find the answer."),
        code(
            "secret_code = 42",
            shown("text/markdown", "secret-output"),
            shown("image/png", png(SECRET_COLOUR)),
            tag="solution",
        ),
        v4.new_markdown_cell("secret-prose", metadata={"tags": ["solution"]}),
        code("finished = total + hidden_plumbing"),
    ]


def write(path, cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(
        v4.new_notebook(cells=cells, metadata={"widgets": {"state": "secret-output"}}), path
    )


def add_chapter(project, name, cells, run=None):
    """Leaves a chapter as the default run does, or as a run with ``--out run``."""
    folder = (run or project / "figures") / name
    write(project / "notebooks" / f"{name}.ipynb", cells)
    injected = code("injected_path = 'private'", tag="injected-parameters")
    write(
        (folder if run else project / "build" / "notebooks") / f"{name}.ipynb", [*cells, injected]
    )
    folder.mkdir(parents=True, exist_ok=True)
    record = {"parameters": {"profile": "standard", "data": "bundled", "level": 0.95}, "eased": {}}
    (folder / "chapter.json").write_text(json.dumps(record), encoding="utf-8")
    row = {
        "study": "vermeir",
        "exhibit": "Table 1",
        "quantity": f"<b> in {name}",
        "verdict": "holds",
        "chapter": name,
    }
    pd.DataFrame([row], columns=COLUMNS).to_csv(folder / "scoreboard.csv", index=False)
    outputs = [output for exhibit in chapter_index(name).exhibits for output in exhibit.outputs]
    (folder / next(output for output in outputs if output.endswith(".png"))).write_bytes(
        png(SHOWN_COLOUR)
    )
    (folder / "saved_by_a_solution.png").write_bytes(png(SECRET_COLOUR))


def handouts(project, *options):
    parser = argparse.ArgumentParser()
    handouts_command.add_arguments(parser)
    return handouts_command.run(
        parser.parse_args(map(str, options), argparse.Namespace(project=project))
    )


def page(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def text_of(edition, kind):
    if kind == "html":
        return page(edition / f"{FIRST}.html").main.get_text()
    return "\n".join(
        each.extract_text() for each in PdfReader(edition / "pdf" / f"{FIRST}.pdf").pages
    )


def files(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    project = tmp_path_factory.mktemp("handouts") / "a class of Zoë's"
    add_chapter(project, FIRST, full_chapter())
    add_chapter(project, SECOND, [v4.new_markdown_cell("# 4. Another")])
    assert handouts(project) == 0
    return project / "build" / "handouts"


both_formats = pytest.mark.parametrize("kind", ["html", "pdf"])


@both_formats
def test_only_the_teacher_sees_solutions(book, kind):
    teacher, student = text_of(book / "teacher", kind), text_of(book / "student", kind)
    assert all(secret in teacher and secret not in student for secret in SECRETS)
    assert "solution" in teacher.lower() and "solution" not in student.lower()
    assert "Find the answer." in student


def test_no_student_file_holds_a_solution(book):
    traces = [b"secret", png(SECRET_COLOUR), base64.b64encode(png(SECRET_COLOUR))]
    assert not [
        path
        for path, content in files(book / "student").items()
        if any(t in content for t in traces)
    ]
    assert png(SECRET_COLOUR) in files(book / "teacher").values()
    for edition, colours in {
        "student": {SHOWN_COLOUR},
        "teacher": {SHOWN_COLOUR, SECRET_COLOUR},
    }.items():
        pages = PdfReader(book / edition / "pdf" / f"{FIRST}.pdf").pages
        assert {
            found.image.convert("RGB").getpixel((0, 0)) for each in pages for found in each.images
        } == colours


@both_formats
def test_plumbing_and_noise_are_hidden_but_results_stay(book, kind):
    text = " ".join(text_of(book / "teacher", kind).split())
    for hidden in (
        "hidden_plumbing = 1",
        "injected_path",
        "level: float",
        "RuntimeWarning",
        "it/s",
        "IPython",
        "[1m",
    ):
        assert hidden not in text
    for kept in ("KO for AGS", "level = 0.95", "printed ``` text", "lineend"):
        assert kept in text


@both_formats
def test_users_text_stays_text(book, kind):
    text = text_of(book / "student", kind)
    assert {ticker: text.count(ticker) for ticker in TICKERS} == dict.fromkeys(
        TICKERS, 2
    )  # a sentence and a table


@both_formats
def test_formulas_are_set_and_prices_are_not_formulas(book, kind):
    text = text_of(book / "student", kind)
    assert not re.search(r"\\(begin|beta|frac|to|vert)|\| *skewed", text)
    assert "at $5 or $6" in text
    assert "β" in text or "𝛽" in text


def test_formulas_are_spaced_as_in_tex(book):
    formula = page(book / "student" / f"{FIRST}.html").select_one("math[display=block]")
    assert formula.select_one("msup > mrow > mfrac")  # the exponent sits on the whole bracket
    assert [sign.name for sign in formula.find_all(["mi", "mo"], string="−")] == ["mo", "mo"]
    assert len(formula.select("mspace[width='0.167em']")) == 2


def test_wide_and_long_tables_are_whole_in_the_pdf(book):
    text = text_of(book / "student", "pdf")
    assert all(f"{1000.125 + n}" in text for n in range(24))
    assert all(str(n) in text for n in range(7000, 7070))
    assert text.count("height") > 1  # the header is repeated on the next page


@pytest.mark.parametrize("edition", ["student", "teacher"])
def test_every_link_works_offline_inside_its_edition(book, edition):
    folder = book / edition
    for path in folder.glob("*.html"):
        for tag in page(path).select("[href], [src]"):
            address, anchor = urldefrag(tag.get("href") or tag["src"])
            target = folder / address if address else path
            assert target.is_file() and ".." not in address, (path.name, address)
            assert not anchor or page(target).find(id=anchor), (path.name, anchor)


def test_next_leads_through_the_whole_book(book):
    order = ["index.html"]
    while link := page(book / "student" / order[-1]).select_one("a[rel=next]"):
        assert page(book / "student" / link["href"]).select_one("a[rel=prev]")["href"] == order[-1]
        order.append(link["href"])
    assert order == [
        f"{name}.html" for name in ("index", FIRST, SECOND, "scoreboard", "gallery", "credits")
    ]


def test_scoreboard_gallery_and_credits(book):
    scoreboard, gallery, credit = (
        page(book / "student" / f"{n}.html") for n in ("scoreboard", "gallery", "credits")
    )
    assert scoreboard.find("td", string=f"<b> in {SECOND}")
    assert len(gallery.select("figure img")) == 2
    assert all(name in credit.get_text() for name in ("Vermeir", "skfolio", "KO for AGS"))
    assert credit.find("td", string="gold.csv.gz")


def test_stand_in_data_is_labelled_where_it_is_used(book):
    assert [
        bool(page(book / "student" / f"{name}.html").select(".badge")) for name in (FIRST, SECOND)
    ] == [True, False]
    assert all(
        "stand-in data" in each.extract_text()
        for each in PdfReader(book / f"student/pdf/{FIRST}.pdf").pages
    )


def test_student_notebook_has_blanks_and_runs(book):
    notebook = nbformat.read(book / "student" / "notebooks" / f"{FIRST}.ipynb", 4)
    nbformat.validate(notebook)
    assert [cell.source for cell in notebook.cells[-3:-1]] == [
        "# Exercise 1: your code here\n",
        "*Your answer here.*",
    ]
    assert [cell.source for cell in notebook.cells if "jupyter" in cell.metadata] == [
        "hidden_plumbing = 1"
    ]
    namespace = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert not cell.outputs
            exec(cell.source, namespace)
    assert namespace["finished"] == 162


def test_building_again_gives_the_same_files(book):
    before = files(book)
    handouts(book.parents[1])
    assert files(book) == before


def test_only_and_from_and_out(tmp_path, capsys):
    for name in (FIRST, SECOND):
        add_chapter(tmp_path, name, [v4.new_markdown_cell("# Title")], run=tmp_path / "run")
    handouts(tmp_path, "--from", tmp_path / "run", "--only", "4", "2", "--out", tmp_path / "out")
    assert [path.name for path in (tmp_path / "out" / "student" / "pdf").iterdir()] == [
        f"{SECOND}.pdf"
    ]
    assert list(pd.read_csv(tmp_path / "out" / "student" / "scoreboard.csv")["chapter"]) == [SECOND]
    assert "left out: 02_ghd. Run `reprolib run --only 02 --out" in capsys.readouterr().err


def test_a_bad_formula_is_an_error_that_leaves_the_last_build(book, tmp_path):
    out = shutil.copytree(book, tmp_path / "out")
    add_chapter(tmp_path, FIRST, [v4.new_markdown_cell(r"$\nosuchmacro{x}$")])
    with pytest.raises(ReprolibError, match=f"{FIRST}.*nosuchmacro"):
        handouts(tmp_path, "--out", out)
    assert files(out) == files(book)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "No chapter has been executed. Run `reprolib run`"),
        (["--only", "4"], "`reprolib run --only 04`"),
        (["--only", "egarch"], "Unknown chapter"),
        (["--from", "no such run"], "There is no folder"),
    ],
)
def test_nothing_to_build(tmp_path, options, message):
    with pytest.raises(ReprolibError, match=message):
        handouts(tmp_path, *options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damaged", [f"build/notebooks/{FIRST}.ipynb", f"figures/{FIRST}/chapter.json"]
)
@pytest.mark.parametrize("content", ["{", "[]", "{}"])
def test_a_damaged_run_is_named(tmp_path, damaged, content):
    add_chapter(tmp_path, FIRST, [])
    (tmp_path / damaged).write_text(content)
    with pytest.raises(ReprolibError, match=damaged.rpartition("/")[2]):
        handouts(tmp_path)


def test_a_chapter_that_failed_is_refused(tmp_path):
    add_chapter(
        tmp_path, FIRST, [code("1 / 0", v4.new_output("error", ename="E", evalue="", traceback=[]))]
    )
    with pytest.raises(ReprolibError, match="stopped with an error"):
        handouts(tmp_path)


def test_a_cell_tagged_after_the_run_is_still_a_solution(tmp_path):
    cell = code("answer = 1")
    add_chapter(tmp_path, FIRST, [cell])
    later = copy.deepcopy(cell)
    later.metadata.tags = ["solution"]
    write(tmp_path / "notebooks" / f"{FIRST}.ipynb", [later, v4.new_markdown_cell("New.")])
    (chapter,), notes = find_chapters(tmp_path, None, ["1"])
    assert "solution" in chapter.notebook.cells[0].metadata.tags
    assert len(notes) == 1 and "was edited after it ran" in notes[0]


def test_the_command_is_light_to_import():
    script = "import sys, reprolib.book.handouts.command; print({'pandas', 'typst', 'nbformat'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
