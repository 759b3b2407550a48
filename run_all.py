"""Runs the book from a checkout: the same as ``reprolib run``, with this folder as the project."""

import sys
from pathlib import Path

if __name__ == "__main__":
    try:
        from reprolib.book.cli import main
    except ModuleNotFoundError as error:
        fix = "Run `make reproduce`, or `pip install -e .` first."
        sys.exit(f"error: {error.name} is not installed. {fix}")
    sys.exit(main(["run", *sys.argv[1:]], Path(__file__).resolve().parent))
