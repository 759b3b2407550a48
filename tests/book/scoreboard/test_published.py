"""What `make conclusions` has published: the tables in docs/, the gallery and the README."""

import json
import re

import pytest
from manual import ROOT

from reprolib.book.reexamine.gallery import gallery_page
from reprolib.book.reexamine.verdicts import (
    UNDECIDED,
    Trials,
    depends_on_the_draws,
    robustness,
    variant_rows,
    verdicts_table,
)
from reprolib.book.runner.pages import read_rows
from reprolib.book.scoreboard.conclusions import (
    CANNOT_BE_CHECKED,
    conclusions_table,
    counts_table,
    findings,
    verdict_on,
)
from reprolib.book.scoreboard.contents import chapter_index, chapter_names, studies
from reprolib.book.scoreboard.printed import printed_values

GALLERY = ROOT / "figures" / "originals"


@pytest.fixture(scope="module")
def rows():
    return read_rows(ROOT / "docs" / "scoreboard.csv")


@pytest.fixture(scope="module")
def verdicts():
    return read_rows(ROOT / "docs" / "conclusions.csv")


def test_the_pages_repeat_what_the_rows_give(rows, verdicts):
    scoreboard = (ROOT / "docs" / "scoreboard.md").read_text(encoding="utf-8")
    assert conclusions_table(rows) in scoreboard
    assert counts_table(rows) in scoreboard
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert verdicts_table(verdicts) in readme
    assert counts_table(rows) in readme


def test_the_three_verdicts_follow_from_the_scoreboard_and_the_variants(rows, verdicts):
    found = [finding for study in studies() for finding in findings(study, rows)]
    variants = read_rows(ROOT / "docs" / "variants.csv")
    for row, finding in zip(verdicts, found, strict=True):
        conclusion = finding.conclusion
        own = [each for each in variants if each["conclusion"] == conclusion.says]
        declared = variant_rows(row["study"], conclusion, Trials())
        assert [each | {"verdict": ""} for each in own] == [
            each | {"verdict": ""} for each in declared
        ]
        assert row["reproduced"] == (UNDECIDED if depends_on_the_draws(own) else finding.verdict)
        assert robustness(own) == (
            row["robustness"],
            int(row["variants"]),
            int(row["variants_holding"]),
        )
        said = re.findall(r"(?:^|\. )(True|Not true): ", row["later_note"])
        assert row["later"] == verdict_on([word == "True" for word in said])


def test_the_gallery_is_that_of_the_verdicts_and_has_every_exhibit(verdicts):
    files = {path.relative_to(GALLERY).as_posix() for path in GALLERY.rglob("*.*")}
    later = json.loads((GALLERY / "conclusions.json").read_bytes())["later"]
    page = (GALLERY / "README.md").read_text(encoding="utf-8")
    assert page == gallery_page(verdicts, later, files)
    for link in re.findall(r"\]\(([^)#]+)[)#]", page):
        assert (GALLERY / link).is_file(), link
    assert ".png is left out" not in page


def test_no_published_table_of_the_theses_is_a_dated_series():
    tables = list(GALLERY.rglob("*.csv"))
    assert len(tables) > 30
    for path in tables:
        assert not re.search(r"^\d{4}-\d\d-\d\d", path.read_text(encoding="utf-8"), re.M), path


def test_it_has_every_value_of_the_indexes_at_the_thesis_profile(rows):
    listed = set()
    for name in chapter_names():
        listed |= {(name, *key) for key in printed_values(chapter_index(name))}
    assert {(row["chapter"], row["exhibit"], row["quantity"]) for row in rows} == listed
    assert {row["profile"] for row in rows} == {"thesis"}


def test_every_difference_has_a_tested_cause_or_says_that_it_has_none(rows):
    differences = [row for row in rows if row["verdict"] == "differs"]
    assert differences
    for row in differences:
        if row["cause"] == "unexplained":
            assert "Unexplained" in row["note"]
        else:
            assert f"Explained: {row['cause']}" in row["note"]


def test_every_erratum_cites_its_place_and_has_its_corrected_value(rows):
    errata = [row for row in rows if row["verdict"] == "erratum"]
    assert errata
    for row in errata:
        assert row["place"]
        gap = abs(float(row["reproduced"]) - float(row["corrected"]))
        assert gap <= 1.001 * float(row["tolerance"])  # the file rounds the tolerance


@pytest.mark.parametrize("study", studies())
def test_only_a_conclusion_with_a_stated_reason_goes_unchecked(rows, study):
    found = findings(study, rows)
    assert found
    for finding in found:
        assert (finding.verdict == CANNOT_BE_CHECKED) == bool(finding.conclusion.cannot_be_checked)
