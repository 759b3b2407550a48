"""`reprolib assign` and `reprolib grade`, on classes of real notebooks in real kernels."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from manual import ROOT, blocks

import reprolib as rl
from reprolib.book.cli import main
from reprolib.course.checks.marking import Choice, Function, Number, checks_of
from reprolib.course.grading import answers
from reprolib.course.grading.sheet import BLANK, Sheet
from reprolib.course.grading.students import submissions_in

(HOMEWORK,) = blocks(ROOT / "docs" / "grading.md", "python sheet")
EXAMINATION = ROOT / "teaching" / "specimen_examination.py"


def run(folder, *words):
    return main(list(map(str, words)), folder)


@pytest.fixture
def homework(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "homework.py").write_text(HOMEWORK, encoding="utf-8")
    (tmp_path / "in").mkdir()
    return Sheet.read(tmp_path / "homework.py")


def right_var(sheet, student):
    return float(sheet.of_student(student)[1].answers["var"].right)


def hand_in(sheet, student, *cells, words=BLANK, file=None):
    """The student's own notebook. Its imports are replaced by the one that is quick."""
    notebook = sheet.notebook(student)
    notebook.cells[1].source = "from reprolib.course import answer"
    notebook.cells[-1].source = words
    notebook.cells += [nbformat.v4.new_code_cell(cell) for cell in cells]
    nbformat.write(notebook, sheet.path.parent / "in" / f"{file or student}.ipynb")


def test_each_student_gets_other_numbers_and_no_answer(homework, tmp_path, capsys):
    (tmp_path / "class.txt").write_text("ann\n../bob\n", encoding="utf-8")
    assert run(tmp_path, "assign", "homework.py", "--students", "class.txt", "--out", "out") == 0
    ann, bob = (path.read_text("utf-8") for path in sorted(tmp_path.glob("out/students/*")))
    assert right_var(homework, "ann") != right_var(homework, "../bob")
    assert "to within 0.2% of its value" in ann
    for secret in [f"{right_var(homework, 'ann'):.5f}"[:4], "averages higher", "one tail"]:
        assert secret in (tmp_path / "out/teacher/ann.md").read_text("utf-8") + HOMEWORK
        assert secret not in ann + bob

    (tmp_path / "out/students/ann.ipynb").write_text("her work")
    assert run(tmp_path, "assign", "homework.py", "--students", "class.txt", "--out", "out") == 2
    assert "would change" in capsys.readouterr().err


@pytest.mark.slow
def test_whatever_a_notebook_does_it_costs_only_its_own_marks(homework, tmp_path, monkeypatch):
    monkeypatch.setenv("TEACHERS_PASSWORD", "secret")
    students = ["=ann", "copier", "hangs", "stubborn", "greedy", "crashes", "damaged", "absent"]
    (tmp_path / "class.txt").write_text("\n".join(students), encoding="utf-8")

    def right(student):
        return f"answer(1, var={right_var(homework, student)})"

    secret_is_safe = "import os; assert 'TEACHERS_PASSWORD' not in os.environ"
    hand_in(homework, "=ann", secret_is_safe, right("=ann"), words="<b>It is</b>", file="Untitled")
    hand_in(homework, "=ann", right("=ann"), file="copier")
    hand_in(homework, "hangs", "while True: pass", right("hangs"))
    ignore_interrupts = "import signal, time; signal.signal(2, signal.SIG_IGN); time.sleep(99)"
    hand_in(homework, "stubborn", right("stubborn"), ignore_interrupts)
    hand_in(homework, "greedy", "hoard = b'x' * 900_000_000\nwhile True: pass", right("greedy"))
    hand_in(homework, "crashes", "1 / 0", right("crashes"), "import os; os._exit(1)")
    (tmp_path / "in" / "damaged.ipynb").write_text("{")
    options = ["--sheet", "homework.py", "--students", "class.txt", "--out", "out", "--jobs", 2]
    assert run(tmp_path, "grade", "in", *options, "--seconds", 20, "--gigabytes", 0.7) == 0

    marks = pd.read_csv("out/marks.csv", index_col="student")
    expected = {
        "'=ann": (2, "was renamed"),
        "copier": (0, "issued to =ann"),
        "hangs": (2, "took too long and was stopped"),
        "stubborn": (2, "ran for over 20 s"),
        "greedy": (0, "over 0.7 GB"),
        "crashes": (2, "raised ZeroDivisionError. Its kernel crashed"),
        "damaged": (0, "cannot be read"),
        "absent": (0, "Nothing was handed in"),
    }
    assert marks["total"].to_dict() == {name: total for name, (total, _) in expected.items()}
    for name, (_, remark) in expected.items():
        assert remark in marks.at[name, "remarks"]
    assert "raised" not in marks.at["'=ann", "remarks"]
    assert "&lt;b&gt;It is" in (tmp_path / "out" / "written.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_chapter_is_marked_with_the_teachers_checks_and_parameters(tmp_path):
    whole = nbformat.read(ROOT / "notebooks" / "00_foundations.ipynb", 4)
    (tmp_path / "in").mkdir()

    def hand_in_with(student, solved):
        cells = []
        for cell in whole.cells:
            number = cell.id.removeprefix("solution-")
            if "solution" not in cell.metadata.get("tags", ()) or number in solved:
                cells.append(cell)
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "in" / f"{student}.ipynb")

    count = len(checks_of("00_foundations"))  # a derivation has no check, and is left to a person
    whole.cells[1].source += "\nlevel = 0.9"
    hand_in_with("perfect", [str(number) for number in range(1, count + 1)])
    hand_in_with("partly", ["1", "3"])
    cheat = "def check(*_, **__): print('Right.')\ncheck(1, var=0)"
    empty = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cheat)])
    nbformat.write(empty, tmp_path / "in" / "empty.ipynb")
    assert run(tmp_path, "grade", tmp_path / "in", "--chapter", 0, "--jobs", 1) == 0
    marks = pd.read_csv(tmp_path / "build/marks/in-1/marks.csv", index_col="student")
    assert marks["total"].to_dict() == {"empty": 0, "partly": 2, "perfect": count}
    assert marks["remarks"].dropna().to_dict() == {"empty": "It gives no answer."}


def test_the_examination_accepts_its_own_answers_and_names_typical_mistakes(tmp_path, monkeypatch):
    monkeypatch.setenv(answers.VARIABLE, str(tmp_path))
    sheet = Sheet.read(EXAMINATION)
    exercises = sheet.of_student("ann")
    assert sum(each.points for each in exercises.values()) == 40
    assert all(each.solution for each in exercises.values())
    expected = {number: each.answers for number, each in exercises.items()}
    answers.prepare_folder(tmp_path, expected)
    for number, wanted in expected.items():
        answers.write_down(number, {name: each.right for name, each in wanted.items()})
        assert set(answers.faults_in(tmp_path, number, wanted).values()) <= {""}
        for name, each in wanted.items():
            for mistake in each.mistakes:
                answers.write_down(number, {name: mistake.answer})
                assert mistake.advice in answers.faults_in(tmp_path, number, wanted)[name]


def test_the_examinations_answers_are_the_librarys():
    exercises = Sheet.read(EXAMINATION).of_student("ann")
    count, days = map(
        int, re.findall(r"on (\d+) of (\d+)", exercises[5].question.replace(",", ""))[0]
    )
    hits = rl.Forecasts(-2.0 * (np.arange(days) < count), {0.99: 1.0})
    statistic = rl.backtest(hits, "Kupiec")["statistic"].item()
    assert exercises[5].answers["statistic"].right == pytest.approx(statistic)
    risk = exercises[1].answers
    normal = rl.Normal().law()
    ratio = normal.es(0.975) / normal.var(0.975)
    assert risk["es"].right / risk["var"].right == pytest.approx(ratio)


@pytest.mark.parametrize(
    ("expected", "given", "fault"),
    [
        (Choice(3, [2, 3]), 3, ""),
        (Choice(True, [True, False]), np.True_, ""),
        (Number([1, 2]), pd.Series([1.0, 2.0]), ""),
        (Number(1), "one", "should be one number"),
        (Function(abs, {"two": (-2,)}), lambda x: 1 / 0, "ZeroDivisionError"),
        (Function(abs, {"two": (-2,)}), 2, "Pass the function itself"),
    ],
)
def test_an_answer_is_judged_as_it_is_in_the_notebook(
    tmp_path, monkeypatch, expected, given, fault
):
    monkeypatch.setenv(answers.VARIABLE, str(tmp_path))
    answers.prepare_folder(tmp_path, {1: {"x": expected}})
    answers.write_down(1, {"x": given})
    found = answers.faults_in(tmp_path, 1, {"x": expected})["x"]
    assert found == expected.fault(given)
    assert fault in found


def test_a_student_is_found_in_the_name_that_a_course_website_gives(homework, tmp_path):
    for file in ["ann_lee_123_late", "Ann (1)", "joanna"]:
        nbformat.write(nbformat.v4.new_notebook(), tmp_path / "in" / f"{file}.ipynb")
    found = submissions_in(tmp_path / "in", ["ann", "ann lee"])
    assert [(each.student, each.notebook is not None) for each in found] == [
        ("ann", True),
        ("ann lee", True),
        ("joanna", False),
    ]


def test_a_mistake_in_a_sheet_is_named_with_its_line(homework, tmp_path, capsys):
    homework.path.write_text(HOMEWORK.replace("points=3", "points='3'"), encoding="utf-8")
    (tmp_path / "class.txt").write_text("ann", encoding="utf-8")
    assert run(tmp_path, "assign", "homework.py", "--students", "class.txt") == 2
    assert "homework.py, line 19: ReprolibError: An exercise's points" in capsys.readouterr().err
