"""The web book's pages, read as files. test_browser.py opens them."""

import re
import tomllib
import zipfile
from functools import cache
from importlib import metadata
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from manual import ROOT
from notebook_runs import read_cells
from small_book import FIRST, SECOND, files, page, unpacked

import reprolib as rl
import reprolib.report
from reprolib.book.scoreboard.contents import chapter_names, shipped_notebooks
from reprolib.course.web.site import _parts

both_editions = pytest.mark.parametrize("edition", ["student", "teacher"])


def test_sphinx_has_no_complaint(built_handouts):
    assert (built_handouts.parents[1] / "notes.txt").read_text(encoding="utf-8") == ""


@both_editions
def test_every_link_stays_inside_its_edition_and_leads_somewhere(built_handouts, edition):
    folder = built_handouts / edition
    read = cache(page)
    anchors = cache(lambda path: {tag["id"] for tag in read(path).select("[id]")})
    for path in [*folder.glob("*.html"), *folder.glob("api/*.html")]:
        for tag in read(path).select("[href], [src]"):
            address = urlsplit(tag.get("href") or tag.get("src", ""))
            if address.netloc:
                assert tag.name == "a", (path.name, address.geturl())
                continue
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            assert target.is_file(), (path.name, address.geturl())
            assert target.is_relative_to(folder.resolve()), (path.name, address.geturl())
            assert not address.fragment or address.fragment in anchors(target), address.geturl()


@both_editions
def test_the_documented_paths_exist(built_handouts, edition):
    paths = ["index.html", f"{FIRST}.html", f"pdf/{FIRST}.pdf", f"notebooks/{FIRST}.ipynb", FIRST]
    paths += ["scoreboard.html", "scoreboard.csv", "gallery.html", "credits.html", "static"]
    assert [path for path in paths if not (built_handouts / edition / path).exists()] == []


@both_editions
@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("README.txt", "Fonticons"),
        ("reprolib.txt", "The reprolib contributors"),
        ("sphinx.txt", "Redistribution and use"),
        ("pydata-sphinx-theme.txt", "Redistribution and use"),
        ("sphinx-copybutton.txt", "Permission is hereby granted"),
        ("Apache-2.0.txt", "Apache License"),
        ("OFL-1.1.txt", "OPEN FONT LICENSE"),
        ("LICENSE-GPL-3.txt", "GNU GENERAL PUBLIC LICENSE"),
    ],
)
def test_an_edition_carries_the_licences_of_what_it_holds(built_handouts, edition, file, words):
    assert words in (built_handouts / edition / "licences" / file).read_text("utf-8")


def test_the_students_package_carries_each_licence_that_it_declares(built_handouts):
    (path,) = (built_handouts / "student" / "notebooks").glob("*.whl")
    (package,) = metadata.distributions(name="reprolib", path=[str(path)])
    declared = package.metadata.get_all("License-File")
    assert len(declared) == 4
    assert all("Copyright" in package.read_text(f"licenses/{name}") for name in declared)


def test_a_cross_reference_leads_to_its_target(built_handouts):
    links = page(built_handouts / "student" / f"{SECOND}.html").select("article a.reference")
    assert [link["href"] for link in links] == [f"{FIRST}.html#eq-risk", f"{FIRST}.html#fig-blue"]


def test_the_teacher_has_the_scoreboard_and_the_gallery(built_handouts):
    folder = built_handouts / "teacher"
    cells = [cell.get_text() for cell in page(folder / "scoreboard.html").select("td")]
    assert f"<b> zymurgy in {SECOND}" in cells
    assert len(page(folder / "gallery.html").select(".gallery img")) == 2
    credit = page(folder / "credits.html").article.get_text()
    assert all(name in credit for name in ("Vermeir", "skfolio", "KO for AGS", "gold.csv.gz"))


def test_the_bibliography_has_each_work_once_in_its_fullest_form(built_handouts):
    entries = page(built_handouts / "student" / "bibliography.html").select("article li")
    engle, nelson = (entry.get_text() for entry in entries)
    assert engle.endswith("(Cited in chapter 4.)")
    assert nelson.endswith("347–370. (Cited in chapters 1, 4.)")


def test_the_glossary_has_every_term(built_handouts):
    written = (shipped_notebooks() / "glossary.md").read_text(encoding="utf-8")
    terms = page(built_handouts / "student" / "glossary.html").select("dl.glossary dt")
    assert len(terms) == len(re.findall(r"^- ", written, re.MULTILINE))


def test_the_reference_describes_every_public_name(built_handouts):
    pages = (built_handouts / "student" / "api").glob("*.html")
    described = {tag["id"] for path in pages for tag in page(path).select("dt.sig[id]")}
    public = {f"reprolib.{name}" for name in rl.__all__ if name not in ("plots", "base")}
    public |= {f"reprolib.report.{name}" for name in reprolib.report.__all__}
    public |= {f"reprolib.plots.{name}" for name in rl.plots.__all__}
    assert public - described == set()
    assert "reprolib.distributions.margin.MarginFit.var" in described
    to_subclass = page(built_handouts / "student" / "api" / "base.html").select("dt.sig .descname")
    assert {tag.text for tag in to_subclass} >= {*rl.base.__all__, "estimate", "run"}
    assert "reprolib.Average.windows_per_task" not in described


def test_the_contents_give_every_chapter_a_topic_in_order():
    listed = [(name, text) for _, part in _parts(chapter_names()) for name, text in part.items()]
    assert [name for name, text in listed if text] == chapter_names()


def test_the_teachers_page_counts_each_chapters_exercises():
    text = (ROOT / "reprolib/course/web/pages/teaching.md").read_text(encoding="utf-8")
    claimed = dict(re.findall(r"^\| (\d+)\. .*\| (\d+) \|$", text, re.MULTILINE))
    counted = {}
    for name in chapter_names():
        cells = read_cells((shipped_notebooks() / f"{name}.ipynb").read_text(encoding="utf-8"))
        exercises = [cell for cell in cells if cell["source"].startswith("**Exercise")]
        counted[str(int(name[:2]))] = str(len(exercises))
    assert claimed == counted


def test_the_teachers_page_asks_for_as_many_days_as_the_most_demanding_lesson():
    text = (ROOT / "reprolib/course/web/pages/teaching.md").read_text(encoding="utf-8")
    lessons = [path.read_text(encoding="utf-8") for path in shipped_notebooks().glob("*.ipynb")]
    days = max(map(int, re.findall(r"fewest_days=(\d+)[,)]", "".join(lessons))))
    assert f"series with {days:,} days" in text


def test_the_students_package_lacks_the_studies_conclusions(built_handouts):
    (wheel,) = (built_handouts / "student" / "notebooks").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if name.endswith("/study.toml")]
        packed = {name: tomllib.loads(archive.read(name).decode()) for name in names}
    assert len([name for name in packed if "/studies/" in name]) == 6
    for name, study in packed.items():
        whole = tomllib.loads((ROOT / name).read_text(encoding="utf-8"))
        whole.pop("conclusions", None)
        assert study == whole


def test_the_teachers_page_does_not_pour_a_price_file_into_the_terminal():
    text = (ROOT / "reprolib/course/web/pages/teaching.md").read_text(encoding="utf-8")
    (command,) = re.findall(r"^reprolib prices .*", text, re.MULTILINE)
    assert " > " in command


def test_a_theorem_is_in_a_box_under_its_name(built_handouts):
    (box,) = page(built_handouts / "student" / f"{SECOND}.html").select(".admonition.statement")
    assert box.select_one(".admonition-title").get_text() == "Theorem 4.1 (Pythagoras)"
    assert box.select_one(".numbered-equation .number").get_text() == "(4.1)"
    assert "longest side" in box.get_text()
    assert ">" not in box.get_text()


def test_the_scoreboard_shows_the_published_verdicts_whatever_the_run(built_handouts):
    table = page(built_handouts / "teacher" / "scoreboard.html").select_one("table")
    published = pd.read_csv(ROOT / "docs" / "conclusions.csv")
    assert len(table.select("tbody tr")) == len(published)
    assert "in variants" in table.get_text()


def test_only_the_teacher_has_the_model_report(built_handouts):
    assert (built_handouts / "teacher" / "model_report.html").is_file()
    names = [name for name, _ in unpacked(files(built_handouts / "student"))]
    assert "project.html" in names
    assert not [name for name in names if "model_report" in name or "conclusions.csv" in name]
