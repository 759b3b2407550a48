"""A user's own project: made by `reprolib new`, and then used as its manual says."""

import json
import shlex

import nbformat
import pandas as pd
import pytest
from manual import OF_A_PROJECT, blocks

import reprolib as rl
from reprolib.book import Chapter
from reprolib.book.cli import main
from reprolib.book.runner.parameters import declared
from reprolib.book.scoreboard.contents import select_chapters
from reprolib.files import in_project

PARAMETERS, WORK, COMPARISON = blocks(OF_A_PROJECT, "python notebook")
(STUDY,) = blocks(OF_A_PROJECT, "toml")


def save_notebook(path, cells, has_parameters=True):
    """Without a kernel in its metadata, as some editors save it."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    if has_parameters:
        notebook.cells[0].metadata.tags = ["parameters"]
    nbformat.write(notebook, path)


@pytest.fixture
def project(tmp_path, monkeypatch, capsys):
    folder = tmp_path / "Zoë's thesis"
    assert main(["new", str(folder)], tmp_path) == 0
    rl.load_dataset("snapshot").loc["2014":"2019", ["XOM"]].to_csv(folder / "data" / "mine.csv")
    work = WORK.replace("book.finish()", f"{COMPARISON}\nbook.finish()")
    save_notebook(folder / "notebooks" / "02_my_test.ipynb", [PARAMETERS, work])
    (folder / "study.toml").write_text(STUDY, encoding="utf-8")
    monkeypatch.chdir(folder)
    monkeypatch.delenv("REPROLIB_CACHE", raising=False)
    capsys.readouterr()
    return folder


def command(line):
    return main(shlex.split(line))


def test_new_never_replaces_a_file_and_then_writes_none(tmp_path, capsys):
    (tmp_path / "README.md").write_text("mine")
    assert main(["new", str(tmp_path)], tmp_path) == 2
    assert "README.md already exists" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["README.md"]
    assert main(["new", str(tmp_path / "README.md")], tmp_path) == 2
    assert (tmp_path / "README.md").read_text() == "mine"


def test_the_environment_pins_what_is_installed_and_fetches_no_namesake(project):
    lines = (project / "requirements.txt").read_text(encoding="utf-8").splitlines()
    assert f"pandas=={pd.__version__}" in lines
    assert not [line for line in lines if line.startswith("reprolib==")]


@pytest.mark.slow
def test_the_manuals_chapter_is_run_judged_exported_cached_and_checked(project, capsys):
    assert command("run --formats pdf,tex docx") == 0
    assert "Example:\n  " in capsys.readouterr().out
    figures = project / "figures"
    files = {path.name for path in (figures / "02_my_test").iterdir()}
    assert {"tests.csv", "tests.tex", "tests.docx", "var.pdf", "var.figure.tex"} < files
    gallery = (figures / "README.md").read_text(encoding="utf-8")
    assert "**Backtests of a GARCH**" in gallery and "01_first_look/ranking.tex" in gallery
    assert set(pd.read_csv(figures / "02_my_test" / "tests.csv")["data"]) == {"XOM"}
    assert set(pd.read_csv(figures / "scoreboard.csv")["verdict"]) <= {"matches", "differs"}
    chapters = json.loads((figures / "manifest.json").read_text(encoding="utf-8"))["chapters"]
    assert list(chapters) == ["01_first_look", "02_my_test"]
    assert chapters["02_my_test"]["data"]["mine.csv: XOM"]["rows"] == 1510

    assert command("run --formats pdf,tex docx") == 0
    assert capsys.readouterr().out.count("s  from the cache") == 2
    prices = pd.read_csv("data/mine.csv", index_col=0)
    prices.iloc[:-100].to_csv("data/mine.csv")
    assert command("run --only 2 --check") == 1
    assert "tests.csv line 2" in capsys.readouterr().err


def test_a_plain_notebook_is_a_chapter_and_runs_again_when_what_it_read_changes(project, capsys):
    (project.parent / "outside.txt").write_text("2")
    cells = [
        "cost = 0",
        "import pandas as pd\nsize = int(open('../../outside.txt').read())",
        "pd.DataFrame({'=profit': [size - cost]}, index=pd.Index(['a'], name='asset'))",
    ]
    save_notebook(project / "notebooks" / "my idea.ipynb", cells)

    def profit():
        assert command("run --only 'my idea' -p cost 0.5 --out out") == 0
        return pd.read_csv("out/my idea/table_1.csv").at[0, "'=profit"]

    assert profit() == 1.5
    assert profit() == 1.5
    assert capsys.readouterr().out.count("s  from the cache") == 1
    assert "(my%20idea/table_1.csv)" in (project / "out" / "gallery.md").read_text("utf-8")
    (project.parent / "outside.txt").write_text("30")
    assert profit() == 29.5


def test_a_check_of_nothing_does_not_pass(project, capsys):
    save_notebook(project / "notebooks" / "empty.ipynb", ["print(1)"], has_parameters=False)
    assert command("run --only empty") == 0
    assert command("run --only empty --check") == 1
    assert "nothing can be checked" in capsys.readouterr().err
    (project / "notebooks" / "empty.ipynb").rename(project / "notebooks" / "renamed.ipynb")
    assert command("run --only renamed") == 0
    assert "empty any more, so it is out of date" in capsys.readouterr().err


def test_the_chapters_are_the_projects_notebooks(project):
    save_notebook(project / "notebooks" / "_draft.ipynb", ["1"])
    assert select_chapters(None) == ["01_first_look", "02_my_test"]
    assert select_chapters(["2", "notebooks/01_first_look.ipynb"]) == select_chapters(None)
    assert select_chapters(["04_egarch"]) == ["04_egarch"]
    with in_project(project.parent):
        assert select_chapters(["2"]) == ["02_ghd"]


def test_in_jupyterlab_own_prices_are_no_stand_ins(project, monkeypatch):
    monkeypatch.chdir(project / "notebooks")
    book = Chapter("02_my_test", {})
    prices = book.prices("mine")
    assert book.data.label(prices) == "XOM"
    assert book.judges(prices)
    with pytest.raises(rl.ReprolibError, match="Did you mean 'mine.csv'"):
        book.prices("mien.csv")
    with pytest.raises(rl.ReprolibError, match="cannot name an exhibit"):
        book.table("../outside", prices)

    changed = Chapter("02_my_test", {"data": "data/example.csv", "start": "2016", "end": "2017"})
    prices = changed.prices("mine.csv")
    assert list(prices.index.year.unique()) == [2016, 2017]
    assert changed.data.label(prices) == "KO, PEP"
    assert not changed.judges(prices)
    with pytest.raises(rl.ReprolibError, match="cannot take the place of two"):
        changed.prices("another.csv")


@pytest.mark.parametrize(
    ("line", "text", "value"),
    [
        ("cost = 0", "0.5", 0.5),
        ("window = 500", "250", 250),
        ("levels = [0.99]", "0.9,0.95", [0.9, 0.95]),
        ("names: list[str] = []", "A, B", ["A", "B"]),
        ("cap: Optional[float] = None", "2.5", 2.5),
        ("stable = True", "false", False),
    ],
)
def test_a_parameter_gets_the_type_of_its_default(tmp_path, line, text, value):
    save_notebook(tmp_path / "one.ipynb", [f"{line}\ncomputed = max(1, 2)"])
    ((name, parameter),) = declared(tmp_path / "one.ipynb").items()
    assert repr(parameter.parse(name, text)) == repr(value)


@pytest.mark.parametrize(
    ("written", "mistake", "words"),
    [
        ('"1.9"', "1.9", "The key values must be a table of texts"),
        ('"1.9"', '"1.9%"', "is '1.9%', which is no number"),
        ("[[chapters.02_my_test.printed]]", "[chapters.02_my_test.printed]", "double brackets"),
        ("chapters.02_my_test", "chapters.02_my_tset", "no notebooks/02_my_tset.ipynb"),
        ('exhibit = "Table 1"', "", "The key exhibit is missing"),
        ('"Table 1", "the GARCH', '"Table 1", "a GARCH', "rests_on: Unknown claim"),
        ('author = "Example"', "", "need the key author"),
        ("format = 1", 'format = 1\nformats = ["pfd"]', "formats: Unknown format 'pfd'"),
        ("claims =", 'columns = ["a"]\ntable = "x: 1 2"\nclaims =', "one value for each"),
    ],
)
def test_a_mistake_in_the_file_is_named_with_its_key(project, capsys, written, mistake, words):
    assert written in STUDY
    (project / "study.toml").write_text(STUDY.replace(written, mistake), encoding="utf-8")
    assert command("run") == 2
    message = capsys.readouterr().err
    assert "study.toml" in message
    assert words in message


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run -p window 250 -p window 500", "reprolib sweep CHAPTER -p window 250 500"),
        ("run -p start 2019 -p end 2015", "is after the end"),
        ("run --only 02_my_tset", "Did you mean '02_my_test'"),
        ("sweep 2 -p windwo 250 500", "Did you mean 'window'"),
        ("sweep 2 -p window 250,500", "spaces between"),
        ("sweep 2 -p window 250 many", "takes a whole number"),
        ("sweep 2 -p window 250 -5", "at least 10 days"),
        ("sweep 2 -p window 250 -p window 0250", "twice"),
        ("sweep 1 -p level 0.99 95", "a confidence"),
        ("sweep 2 -p start 2015 2019 -p end 2018", "is after the end"),
        ("sweep 2 -p start 2015 yesterday", "a day, a month or a year"),
        (f"sweep 2 -p window {' '.join(map(str, range(100, 201)))}", "101 cells"),
        ("sweep 2 -p window 250 500 --out data", "no sweep wrote"),
    ],
)
def test_a_mistake_on_the_command_line_is_refused_before_anything_runs(
    project, capsys, line, words
):
    assert command(line) == 2
    assert words in capsys.readouterr().err
    assert not (project / "build").exists()


@pytest.mark.slow
def test_a_sweep_equals_single_runs_and_outlives_a_failing_cell(project, capsys):
    assert command("sweep 2 -p window 300 5000 --out swept --formats tex") == 1
    assert "error: window 5000: " in capsys.readouterr().err
    assert list(pd.read_csv("swept/cells.csv")["status"]) == ["ok", "FAILED"]
    assert (project / "swept" / "results" / "tests.tex").is_file()

    assert command("run --only 2 -p window 300 --out single --no-cache") == 0
    single = pd.read_csv("single/02_my_test/tests.csv", dtype=str).set_index(["level", "test"])
    swept = pd.read_csv("swept/sweep.csv", dtype=str).query("table == 'tests'")
    expected = single.drop(columns="data").stack()
    assert list(swept["value"]) == list(expected)
    assert list(swept["row"].unique()) == ["0.99 / Kupiec", "0.99 / conditional coverage"]


def test_a_sweep_marks_flips_and_resumes(project, capsys):
    cells = [
        "size = 2\nunused = 1",
        "import pandas as pd\npd.DataFrame({'p_value': [0.02 * size], 'AIC': [1]}, index=['a'])",
    ]
    save_notebook(project / "notebooks" / "small.ipynb", cells)
    assert command("sweep small -p size 3 2") == 0
    assert "table_1, a, p_value: ≥ 5% | < 5%" in capsys.readouterr().out
    folder = project / "build" / "sweeps" / "small-size"
    assert {"decisions.png", "table_1.png"} == {path.name for path in folder.rglob("*.png")}

    assert command("sweep small -p size 1 2") == 0
    assert capsys.readouterr().out.count("from the cache") == 1
    assert not (folder / "decisions.png").exists()
    assert command("sweep small -p unused 1 2") == 0
    assert "warning: The parameter unused changes no result" in capsys.readouterr().err


@pytest.mark.slow
def test_the_example_runs_without_a_warning_and_uses_only_public_names(tmp_path, capsys):
    assert main(["new", str(tmp_path), "--example", "range"], tmp_path) == 0
    assert main(["run", "-p", "end", "2004", "--out", str(tmp_path / "out")], tmp_path) == 0
    assert "warning" not in capsys.readouterr().err
    gains = pd.read_csv(tmp_path / "out" / "01_range" / "gains.csv")
    assert (gains["lower end"] < gains["gain"]).all() and len(gains) == 4
    source = (tmp_path / "notebooks" / "01_range.ipynb").read_text(encoding="utf-8")
    assert source.count("from reprolib") == source.count("from reprolib.book import Chapter")
    assert "._" not in source
