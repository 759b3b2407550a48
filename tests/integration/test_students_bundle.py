"""A student's path, in an environment that has nothing but what lessons.zip installs."""

import os
import re
import shlex
import subprocess
import venv
import zipfile

import nbformat
import pandas as pd
import pytest
from manual import ROOT, blocks

from reprolib.course.student_package import TYPESETTERS, WHEEL_NAME

pytestmark = pytest.mark.integration
MODEL_REPORT = ROOT / "reprolib" / "course" / "web" / "pages" / "model_report.md"


@pytest.fixture(scope="module")
def lessons(built_handouts, tmp_path_factory):
    """The unpacked folder, with the environment that *Getting started* makes in it."""
    folder = tmp_path_factory.mktemp("student")
    with zipfile.ZipFile(built_handouts / "student" / "lessons.zip") as archive:
        archive.extractall(folder)
    lessons = folder / "lessons"
    venv.create(lessons / ".venv", with_pip=True)
    pins = shlex.quote(str(ROOT / "constraints.txt"))
    run(f"python -m pip install --quiet --no-compile -c {pins} {WHEEL_NAME}", lessons)
    return lessons


def run(line, lessons, inside=".", check=True):
    programs = lessons / ".venv" / ("Scripts" if os.name == "nt" else "bin")
    name, *arguments = shlex.split(line)
    only_ours = ("PYTHONPATH", "MPLBACKEND")
    environment = {key: value for key, value in os.environ.items() if key not in only_ours}
    environment["PATH"] = f"{programs}{os.pathsep}{environment['PATH']}"
    done = subprocess.run(
        [programs / name, *arguments],
        cwd=lessons / inside,
        env=environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0 or not check, done.stderr
    return done


def test_it_installs_no_typesetter_and_says_so_when_one_is_needed(lessons):
    installed = run("python -m pip list --format freeze", lessons).stdout.lower().replace("_", "-")
    assert "jupyterlab==" in installed
    assert not [name for name in TYPESETTERS if re.search(rf"^{name}==", installed, re.MULTILINE)]
    refused = run("reprolib handouts", lessons, check=False)
    assert refused.returncode == 2
    assert "the students' package leaves out" in refused.stderr


def test_a_lesson_runs(lessons):
    run("reprolib notebooks", lessons)
    run("papermill notebooks/00_foundations.ipynb done.ipynb", lessons)
    outputs = [cell.get("outputs", []) for cell in nbformat.read(lessons / "done.ipynb", 4).cells]
    assert sum("image/png" in each.get("data", {}) for cell in outputs for each in cell) > 3


def test_the_term_project_gives_the_numbers_of_the_model_report(lessons):
    run("reprolib new project --example term-project", lessons)
    project = lessons / "project"
    (commands,) = blocks(project / "README.md", "sh")
    for line in commands.splitlines():
        run(line, lessons, inside="project")

    rows = []
    for folder in ("figures", "build/later"):
        for model in pd.read_csv(project / folder / "01_conclusion" / "tests.csv").itertuples():
            rows.append(f"| {model.exceedances} | {model.expected:.1f} | {model.p_value:.2g} |")
    later = pd.read_csv(project / "build" / "later" / "01_conclusion" / "by_year.csv")
    rows += [f"| {name} | {' | '.join(map(str, later[name]))} |" for name in ("GH", "normal")]
    (sweep,) = project.glob("build/sweeps/*/sweep.csv")
    p_values = pd.read_csv(sweep).query("row == 'GH' and column == 'p_value'")
    for window, cells in p_values.groupby("window"):
        rows.append(f"| {window} | {' | '.join(f'{float(each):.2g}' for each in cells['value'])} |")
    report = MODEL_REPORT.read_text(encoding="utf-8")
    assert [row for row in rows if row not in report] == []
