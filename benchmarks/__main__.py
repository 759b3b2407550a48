"""Prints the chosen benchmarks as a Markdown table. The exit status is 1 if a target was missed."""

import argparse
import sys
import warnings

from threadpoolctl import threadpool_limits

from benchmarks import book, fits, growth, vines

GROUPS = {
    "fits": fits.rows,
    "vines": vines.rows,
    "growth": growth.rows,
    "parts": book.parts,
    "book": book.rows,
    "thesis": book.thesis,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "groups", nargs="*", help=f"of {', '.join(GROUPS)}; by default the first three"
    )
    parser.add_argument("--data", default="bundled", help="a folder with us30.csv, for the vines")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(
            f"there is no group {', '.join(sorted(unknown))}; choose from {', '.join(GROUPS)}"
        )
    warnings.simplefilter("ignore")
    print("| benchmark | measured | target |\n| --- | --- | --- |")
    missed = False
    with threadpool_limits(1):
        for group in arguments.groups or list(GROUPS)[:3]:
            for row in GROUPS[group](arguments.data):
                print(row, flush=True)
                missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
