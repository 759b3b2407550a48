"""Lists the code of today's notebooks as published, so that the runner may cache them whole.

Run it after changing a notebook's code, if the notebook still takes all its prices from ``book``.
"""

from reprolib.book.runner.finished import PUBLISHED, code_digest
from reprolib.book.scoreboard.contents import chapter_names, shipped_notebooks
from reprolib.files import write_atomically


def main() -> None:
    """Rewrites the list."""
    lines = []
    for name in chapter_names():
        lines.append(f"{code_digest(shipped_notebooks() / f'{name}.ipynb')}  {name}\n")
    write_atomically(PUBLISHED, "".join(lines))


if __name__ == "__main__":
    main()
