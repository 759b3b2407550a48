"""Runs every study's variants and later years, and writes the three verdicts."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import pandas as pd

from reprolib.book.reexamine import figures
from reprolib.book.reexamine.verdicts import (
    BASE,
    CONCLUSION_COLUMNS,
    LATER_COLUMNS,
    VARIANT_COLUMNS,
    Trials,
    VariantName,
    conclusion_rows,
    in_words,
    later_rows,
    variants_of,
)
from reprolib.book.runner.kernels import Job, Kernels, prepare
from reprolib.book.runner.outputs import OutputFolder
from reprolib.book.runner.pages import read_rows
from reprolib.book.runner.parameters import declared
from reprolib.book.runner.plan import Request, plan
from reprolib.book.scoreboard.conclusions import findings
from reprolib.book.scoreboard.contents import LATER_RECORD, chapter_index, studies, study_file_of
from reprolib.book.scoreboard.verdicts import CLAIMED, Row
from reprolib.errors import ReprolibError
from reprolib.files import csv_text, write_files
from reprolib.io.catalog import means_originals
from reprolib.plots.style import HOUSE_STYLE, png

RECORD = "conclusions.json"
FORMAT = 1


def reexamine(request: Request, reproduction: Path, folder: Path) -> int:
    """Adds to the run in ``reproduction``. The exit status is 1 if a variant failed."""
    reproduced = _reproduced_rows(reproduction)
    chapters = sorted({row["chapter"] for row in reproduced})
    variants = {
        _label(variant): variant for chapter in chapters for variant in variants_of(chapter)
    }
    jobs = {label: _job(request, variant) for label, variant in variants.items()}
    prepare(request, chapters)
    print(f"Running {len(jobs)} variants at the {request.profile} profile.", file=sys.stderr)
    trials = Trials()

    def receive(label: str, staged: Path) -> list[str]:
        trials.claims[variants[label]] = {
            (row["chapter"], row["exhibit"], row["quantity"]): row["reproduced"] == CLAIMED
            for row in read_rows(staged / "scoreboard.csv")
            if CLAIMED in (row["printed"], row["reference"])
        }
        if (staged / LATER_RECORD).is_file():
            trials.later[variants[label][0]] = json.loads((staged / LATER_RECORD).read_bytes())
        return []

    with OutputFolder(folder).staging() as staging:
        outcomes = Kernels(request, jobs, staging.resolve(), receive, is_a_sweep=True).execute_all()
    failures = {
        label: " ".join([*outcome.problems, outcome.why_skipped]).strip()
        for label, outcome in outcomes.items()
        if outcome.status != "ok"
    }
    for label, problem in failures.items():
        print(f"error: {label}: {problem}", file=sys.stderr)

    rows, variant_rows = conclusion_rows(reproduced, trials)
    record = {
        "format": FORMAT,
        "profile": request.profile,
        "failures": failures,
        "later": {
            chapter: {key: later[key] for key in ("first", "last", "missing", "flaws")}
            for chapter, later in sorted(trials.later.items())
        },
    }
    files = _files(rows, variant_rows, trials)
    write_files(folder, files | {RECORD: json.dumps(record, indent=1) + "\n"})
    for row in rows:
        print(f"{studies()[row['study']].author}: {row['conclusion']}")
        print("    reproduced: {}; in variants: {}; later: {}".format(*in_words(row)))
    print(f"The tables and figures are in {folder}.")
    return 1 if failures else 0


def _reproduced_rows(reproduction: Path) -> list[Row]:
    """The scoreboard of the studies whose conclusions that run has judged."""
    table = reproduction / "scoreboard.csv"
    rows = read_rows(table) if table.is_file() else []
    judged = [study for study in studies() if findings(study, rows)]
    if not judged:
        raise ReprolibError(
            f"{reproduction} holds no verdict on a conclusion. Reproduce the studies first: with "
            "make theses for the book's, or with reprolib run in a project that lists conclusions."
        )
    return [row for row in rows if row["study"] in judged]


def _label(variant: VariantName) -> str:
    return " ".join(filter(None, variant))


def _job(request: Request, variant: VariantName) -> Job:
    chapter, name, text = variant
    parameters = {name: text}
    if name == BASE:
        index = chapter_index(chapter)
        can_go_later = "later" in declared(index.notebook, may_have_none=True)
        parameters = {"later": "true"} if can_go_later and means_originals(request.data) else {}
    try:
        return Job(chapter, plan(replace(request, only=[chapter], parameters=parameters))[chapter])
    except ReprolibError as error:
        if name == BASE:
            raise
        raise study_file_of(chapter).error(f"chapters.{chapter}.variants", str(error)) from None


def _files(rows: list[Row], variant_rows: list[Row], trials: Trials) -> dict[str, str | bytes]:
    variants = pd.DataFrame(variant_rows, columns=VARIANT_COLUMNS)
    later = pd.DataFrame(later_rows(trials), columns=LATER_COLUMNS)
    files: dict[str, str | bytes] = {
        "conclusions.csv": csv_text(pd.DataFrame(rows, columns=CONCLUSION_COLUMNS), index=False),
        "variants.csv": csv_text(variants, index=False),
        "later.csv": csv_text(later, index=False, float_format="%.4g"),
    }
    with matplotlib.rc_context(HOUSE_STYLE):
        for study, own in variants.groupby("study", sort=False):
            files[f"{study}_variants.png"] = png(
                figures.draw_variants(studies()[study].author, own)
            )
        for study, own in later.groupby("study", sort=False):
            files[f"{study}_later.png"] = png(
                figures.draw_later_years(studies()[study].author, own)
            )
    return files
