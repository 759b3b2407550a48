"""The two editions, and the cell tags that tell them apart."""

from dataclasses import dataclass

from nbformat import NotebookNode

PARAMETERS, INJECTED, PLUMBING, SOLUTION = (
    "parameters",
    "injected-parameters",
    "plumbing",
    "solution",
)


@dataclass(frozen=True)
class Edition:
    name: str
    title: str
    solutions: bool

    def cells(self, notebook: NotebookNode) -> list[NotebookNode]:
        return [cell for cell in notebook.cells if self.solutions or not tagged(cell, SOLUTION)]


EDITIONS = (
    Edition("student", "Student edition", False),
    Edition("teacher", "Teacher’s edition", True),
)


def tagged(cell: NotebookNode, *tags: str) -> bool:
    return any(tag in cell.metadata.get("tags", ()) for tag in tags)
