"""Installs the committed project in a clean environment, and uses it from outside the checkout.

It is installed from a wheel and then from a git URL.
Arguments go to ``reprolib run --profile smoke``.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
# Spaces and accents, which users' folders have and careless code trips over.
WORK_FOLDER = "my Büro"
RESULTS_FOLDER = "résultats 1"
WRITE_PRICES = (
    "import reprolib as rl;"
    "rl.load_dataset('snapshot')[['AAPL', 'KO']].iloc[-300:].to_csv('prices.csv')"
)


def call(*command: object, cwd: Path) -> None:
    """Runs a command, and ends the trial if it fails."""
    words = [str(part) for part in command]
    if subprocess.run(words, cwd=cwd).returncode:
        sys.exit(f"failed: {' '.join(words)}")


def contents(folder: Path) -> dict[Path, str]:
    """The hash of every file under ``folder``, apart from Python's compiled ones."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def refuse_shallow(checkout: Path) -> None:
    """Ends the trial unless ``checkout`` is a git repository with its whole history.

    pip clones a git URL with --filter=blob:none. From a shallow repository, git 2.39 then starts
    one fetch after another without end, until the machine has no processes left.
    """
    question = ["git", "rev-parse", "--is-shallow-repository"]
    answer = subprocess.run(question, cwd=checkout, capture_output=True, text=True)
    if answer.returncode:
        sys.exit(f"{checkout} is not a git repository, and this trial installs its last commit.")
    if answer.stdout.strip() != "false":
        fix = "Run `git fetch --unshallow` first."
        sys.exit(f"This checkout is shallow, and pip cannot safely clone it. {fix}")


def program(environment: Path, name: str) -> Path:
    """Where a virtual environment keeps the command ``name``."""
    return environment / ("Scripts" if os.name == "nt" else "bin") / name


def pip(environment: Path, *arguments: object) -> None:
    """Runs the environment's own pip."""
    command = [program(environment, "python"), "-m", "pip"]
    call(*command, "--quiet", "--disable-pip-version-check", *arguments, cwd=environment.parent)


def install_wheel(environment: Path, clone: Path) -> None:
    """Builds a wheel beside the clone, and installs it with the pinned dependencies."""
    pip(environment, "wheel", "--no-deps", "--wheel-dir", clone.parent, clone)
    (wheel,) = clone.parent.glob("*.whl")
    pip(environment, "install", "--no-compile", "--constraint", CHECKOUT / "constraints.txt", wheel)


def use_the_book(reprolib: Path, work: Path) -> None:
    """Runs the book, makes the handouts and a report, and copies the notebooks, all in ``work``."""
    call(reprolib, "run", "--profile", "smoke", "--out", RESULTS_FOLDER, *sys.argv[1:], cwd=work)
    call(reprolib, "handouts", "--from", RESULTS_FOLDER, cwd=work)
    call(reprolib.with_name("python"), "-c", WRITE_PRICES, cwd=work)
    call(reprolib, "report", "prices.csv", "--holdings", "AAPL=60000,KO=-20000", cwd=work)
    if not (work / "build" / "report" / "report.html").is_file():
        sys.exit("failed: the report has no page")
    call(reprolib, "notebooks", cwd=work)
    copied = {path.name for path in work.glob("notebooks/*")}
    shipped = {path.name for path in CHECKOUT.glob("notebooks/*.*") if path.is_file()}
    if copied != shipped:
        sys.exit("failed: the wheel lacks some notebooks")


def start_a_project(reprolib: Path, work: Path) -> None:
    """Makes a project in ``work``, and runs it with the formats for a manuscript."""
    call(reprolib, "new", "my thesis", cwd=work)
    call(reprolib, "run", "--formats", "pdf", "tex", "docx", cwd=work / "my thesis")
    if not (work / "my thesis" / "figures" / "01_first_look" / "ranking.docx").is_file():
        sys.exit("failed: the new project has no table for Word")


def main(scratch: Path) -> None:
    """The whole trial, inside the empty folder ``scratch``."""
    refuse_shallow(CHECKOUT)
    environment = scratch / "env"
    clone = scratch / "clone"
    work = scratch / WORK_FOLDER
    work.mkdir()
    os.environ["REPROLIB_CACHE"] = str(work / "cache")  # so that the code is compiled only once
    venv.create(environment, with_pip=True)
    call("git", "clone", "--quiet", CHECKOUT, clone, cwd=scratch)

    install_wheel(environment, clone)
    (package,) = environment.glob("**/site-packages/reprolib")
    installed = contents(package)
    reprolib = program(environment, "reprolib")
    use_the_book(reprolib, work)
    start_a_project(reprolib, work)
    if contents(package) != installed:
        sys.exit("failed: the run wrote inside the installed package")

    pip(environment, "install", "--no-deps", "--force-reinstall", f"git+{clone.as_uri()}")
    if contents(package) != installed:
        sys.exit("failed: the git URL installs other files than the wheel")
    call(reprolib, "--version", cwd=work)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        main(Path(folder))
