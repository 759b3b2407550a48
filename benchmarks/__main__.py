"""Prints the chosen benchmarks as a Markdown table. The exit status is 1 if a target was missed."""

import argparse
import sys
import warnings

from threadpoolctl import threadpool_limits

from benchmarks import book, fits, growth, many_runs, release, vines

# Each takes the value of --data, and yields its rows as they are measured.
GROUPS = {
    "fits": fits.rows,
    "vines": vines.rows,
    "growth": growth.rows,
    "report": book.report,
    "book": book.rows,
    "thesis": book.thesis,
    "many-runs": many_runs.rows,
    "release": release.rows,
    "release-thesis": release.thesis,
}
DEFAULT_GROUPS = ["fits", "vines", "growth"]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    names = ", ".join(GROUPS)
    parser.add_argument("groups", nargs="*", help=f"of {names}; by default the first three")
    parser.add_argument(
        "--data", default="bundled", help="the prices of vines and of the two thesis groups"
    )
    arguments = parser.parse_args()
    unknown = sorted(set(arguments.groups) - set(GROUPS))
    if unknown:
        parser.error(f"there is no group {', '.join(unknown)}; choose from {names}")
    return arguments


def main() -> int:
    """Runs the groups that the command line names, and returns the exit status."""
    arguments = _arguments()
    warnings.simplefilter("ignore")
    print("| benchmark | measured | target |")
    print("| --- | --- | --- |")
    status = 0
    with threadpool_limits(1):
        for group in arguments.groups or DEFAULT_GROUPS:
            for row in GROUPS[group](arguments.data):
                print(row, flush=True)
                if not row.met:
                    status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
