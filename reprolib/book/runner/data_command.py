"""``reprolib data``: the theses' own prices, as one ``<dataset>.csv.gz`` for each dataset."""

import argparse
import gzip
import zlib
from pathlib import Path

from reprolib.book.scoreboard.contents import select_chapters
from reprolib.data.catalog import DATASETS
from reprolib.errors import ReprolibError
from reprolib.files import cache_folder, csv_text, write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The options of the subcommand."""
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: build/data)"
    )
    parser.add_argument(
        "--only",
        nargs="+",
        action="extend",
        metavar="CHAPTER",
        help="only the datasets of these chapters, by name or number",
    )


def run(arguments: argparse.Namespace) -> int:
    """Fetches, verifies and writes the datasets. No file of the user's is replaced."""
    # Imported here so that --help does not wait for pandas.
    from reprolib.book.runner.original_files import datasets_of, fetch
    from reprolib.data.originals.recipes import PRICE_FORMAT, files_of, original_prices

    datasets = [DATASETS[name] for name in datasets_of(select_chapters(arguments.only))]
    if not datasets:
        print("These chapters use only the bundled prices, so there is nothing to fetch.")
        return 0
    folder = arguments.out or arguments.project / "build" / "data"
    if folder.is_file():
        raise ReprolibError(f"{folder} is a file. --out takes a folder.")

    files = [file for dataset in datasets for file in files_of(dataset)]
    store = fetch(files, cache_folder(arguments.project))
    tables = {
        folder / f"{dataset.name}.csv.gz": original_prices(dataset, store) for dataset in datasets
    }
    contents = {
        path: csv_text(table, float_format=PRICE_FORMAT).encode() for path, table in tables.items()
    }
    for path, content in contents.items():
        _refuse_to_replace(path, content)

    for path, table in tables.items():
        try:
            write_atomically(path, gzip.compress(contents[path], mtime=0))
        except OSError as error:
            raise ReprolibError(
                f"Cannot write {path}: {error.strerror}. Choose another folder with --out."
            ) from None
        print(
            f"wrote {path}: {table.shape[1]} series, {table.index[0]:%Y-%m-%d} to {table.index[-1]:%Y-%m-%d}"
        )
    return 0


def _refuse_to_replace(path: Path, content: bytes) -> None:
    if not path.exists():
        return
    try:
        is_ours = gzip.decompress(path.read_bytes()) == content
    except (OSError, EOFError, zlib.error):
        is_ours = False
    if not is_ours:
        raise ReprolibError(
            f"{path} exists with other content, so nothing was written. Move it, or choose another folder with --out."
        )
