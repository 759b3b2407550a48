"""Handouts from a run on a thesis's own prices."""

import pytest
from small_book import page, pdf_pages

from reprolib.book.cli import main

pytestmark = pytest.mark.integration


def test_they_give_verdicts_and_speak_of_no_stand_in(mirror, thesis_origins, tmp_path):
    mirror.folder = thesis_origins
    run = str(tmp_path / "run")
    assert main(["run", "--only", "3", "--data", "originals", "--out", run], tmp_path) == 0
    assert main(["handouts", "--from", run, "--only", "3"], tmp_path) == 0

    teacher = tmp_path / "build" / "handouts" / "teacher"
    assert not page(teacher / "03_evt.html").select("a.stand-in")
    assert "on stand-in data" not in "".join(pdf_pages(teacher / "pdf" / "03_evt.pdf"))
    assert ",matches," in (teacher / "scoreboard.csv").read_text(encoding="utf-8")
    assert "public copies of the studies’ prices" in page(teacher / "credits.html").get_text()
