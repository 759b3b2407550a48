"""Finds the chapters that a run has executed, with their figures, records and source notebooks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from reprolib.book.handouts.editions import INJECTED, PLUMBING, SOLUTION, tagged
from reprolib.book.handouts.exercises import check_exercises
from reprolib.book.runner.pages import read_record
from reprolib.book.scoreboard.contents import (
    RECORD,
    STUDIES,
    ChapterIndex,
    chapter_index,
    notebook_path,
    select_chapters,
)
from reprolib.errors import ReprolibError

_DATA_LEAD = "**Data.** "  # as Chapter.describe writes it
_CHOICE_OF_DATA = ("profile", "data", "dataset", "tickers")


@dataclass(frozen=True)
class ExecutedChapter:
    index: ChapterIndex
    notebook: NotebookNode
    source: NotebookNode
    folder: Path  # its figures and tables
    parameters: dict[str, Any]

    @property
    def name(self) -> str:
        return self.index.name

    @property
    def number(self) -> int:
        return int(self.name[:2])

    @property
    def title(self) -> str:
        return f"{self.number}. {self.index.title}"

    @property
    def study(self) -> str:
        return STUDIES.get(self.index.study, "")

    @property
    def settings(self) -> dict[str, Any]:
        """The parameters that the visible code reads. The chapter describes its data and profile itself."""
        return {key: value for key, value in self.parameters.items() if key not in _CHOICE_OF_DATA}

    @property
    def data_statement(self) -> str:
        """What the chapter says about its data, in Markdown."""
        shown = (output for cell in self.notebook.cells for output in cell.get("outputs", ()))
        texts = (output.get("data", {}).get("text/markdown", "") for output in shown)
        return next(
            (text.removeprefix(_DATA_LEAD) for text in texts if text.startswith(_DATA_LEAD)), ""
        )

    @property
    def uses_stand_ins(self) -> bool:
        return "Stand-in data" in self.data_statement


def find_chapters(
    project: Path, run: Path | None, only: list[str] | None
) -> tuple[list[ExecutedChapter], list[str]]:
    """The executed chapters of the default run or of the folder ``run``, and notes for the user."""
    if run is not None and not run.is_dir():
        raise ReprolibError(
            f"There is no folder {run}. --from takes the output folder of `reprolib run`."
        )
    if run is not None and run.resolve() == (project / "figures").resolve():
        run = None
    chapters, missing, notes = [], [], []
    for name in select_chapters(only):
        folder = (run or project / "figures") / name
        path = (folder if run else project / "build" / "notebooks") / f"{name}.ipynb"
        if not (path.is_file() and (folder / RECORD).is_file()):
            missing.append(name)
            continue
        chapter = _load(name, path, folder, notebook_path(name, project))
        chapters.append(chapter)
        notes += check_exercises(chapter.index, chapter.source)
        if _written(chapter.source) != _written(chapter.notebook):
            notes.append(
                f"{name} was edited after it ran, and the pages show it as it ran. {_advice(run, [name])}"
            )
    if not chapters:
        nothing = f"Not executed: {', '.join(missing)}" if only else "No chapter has been executed"
        raise ReprolibError(
            f"{nothing}{f' in {run}' * bool(run)}. {_advice(run, missing if only else [])}"
        )
    if missing:
        notes.append(f"Not executed, so left out: {', '.join(missing)}. {_advice(run, missing)}")
    return chapters, notes


def _advice(run: Path | None, names: list[str]) -> str:
    only = f" --only {' '.join(name[:2] for name in names)}" * bool(names)
    return (
        f'Run `reprolib run{only} --out "{run}"` with that run\'s options.'
        if run
        else f"Run `reprolib run{only}`."
    )


def _load(name: str, path: Path, folder: Path, source_path: Path) -> ExecutedChapter:
    notebook, source = _read(path), _read(source_path)
    if any(
        output.output_type == "error"
        for cell in notebook.cells
        for output in cell.get("outputs", ())
    ):
        raise ReprolibError(f"{path} stopped with an error. Run the chapter again.")
    try:
        parameters = read_record(folder)["parameters"]
    except (ValueError, KeyError, TypeError):
        raise ReprolibError(f"{folder / RECORD} is damaged. Run the chapter again.") from None
    # A cell that was tagged after the run is a solution all the same.
    solutions = [cell for cell in source.cells if tagged(cell, SOLUTION)]
    for cell in notebook.cells:
        if any(
            cell.source == each.source and cell.get("id") == each.get("id") for each in solutions
        ):
            cell.metadata["tags"] = [*cell.metadata.get("tags", ()), SOLUTION]
    return ExecutedChapter(chapter_index(name), notebook, source, folder, parameters)


def _read(path: Path) -> NotebookNode:
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ReprolibError(
            f"{path} is not a readable notebook. Restore it, or run the chapter again."
        ) from None
    return notebook


def _written(notebook: NotebookNode) -> list[tuple[str, bool, bool]]:
    cells = (cell for cell in notebook.cells if not tagged(cell, INJECTED))
    return [(cell.source, tagged(cell, SOLUTION), tagged(cell, PLUMBING)) for cell in cells]
