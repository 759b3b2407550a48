"""Installs the committed project in a clean environment, from a wheel and from a git URL, and uses it from outside.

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


def call(*command: object, cwd: Path) -> None:
    if subprocess.run([str(part) for part in command], cwd=cwd).returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}")


def contents(folder: Path) -> dict[Path, str]:
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def refuse_shallow(checkout: Path) -> None:
    """pip clones a git URL with --filter=blob:none. From a shallow repository, git 2.39 then starts
    one fetch after another without end, until the machine has no processes left.
    """
    question = ["git", "rev-parse", "--is-shallow-repository"]
    answer = subprocess.run(question, cwd=checkout, capture_output=True, text=True)
    if answer.returncode:
        sys.exit(f"{checkout} is not a git repository, and this trial installs its last commit.")
    if answer.stdout.strip() != "false":
        sys.exit(
            "This checkout is shallow, and pip cannot safely clone it. Run `git fetch --unshallow` first."
        )


def main(scratch: Path) -> None:
    refuse_shallow(CHECKOUT)
    environment, work = scratch / "env", scratch / "my Büro"
    work.mkdir()
    venv.create(environment, with_pip=True)
    programs = environment / ("Scripts" if os.name == "nt" else "bin")
    pip, reprolib = (
        [programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"],
        programs / "reprolib",
    )

    call("git", "clone", "--quiet", CHECKOUT, "clone", cwd=scratch)
    call(*pip, "wheel", "--no-deps", "--wheel-dir", scratch, scratch / "clone", cwd=scratch)
    (wheel,) = scratch.glob("*.whl")
    call(
        *pip,
        "install",
        "--no-compile",
        "--constraint",
        CHECKOUT / "constraints.txt",
        wheel,
        cwd=scratch,
    )
    (package,) = environment.glob("**/site-packages/reprolib")
    installed = contents(package)

    call(reprolib, "run", "--profile", "smoke", "--out", "résultats 1", *sys.argv[1:], cwd=work)
    call(reprolib, "handouts", "--from", "résultats 1", cwd=work)
    call(reprolib, "notebooks", cwd=work)
    if {path.name for path in work.glob("notebooks/*")} != {
        path.name for path in CHECKOUT.glob("notebooks/*.ipynb")
    }:
        sys.exit("failed: the wheel lacks some notebooks")
    if contents(package) != installed:
        sys.exit("failed: the run wrote inside the installed package")

    call(
        *pip,
        "install",
        "--no-deps",
        "--force-reinstall",
        f"git+{(scratch / 'clone').as_uri()}",
        cwd=scratch,
    )
    if contents(package) != installed:
        sys.exit("failed: the git URL installs other files than the wheel")
    call(reprolib, "--version", cwd=work)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
