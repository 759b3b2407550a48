"""Moves finished handouts into their folder, replacing and removing only files that are still as we wrote them."""

import contextlib
import hashlib
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from reprolib.errors import ReprolibError
from reprolib.files import write_atomically

_LEDGER = ".handouts.json"  # the checksums of what we wrote, by address
Ledger = dict[str, list[str]]


@contextlib.contextmanager
def publishing(out: Path) -> Iterator[Path]:
    """A scratch folder whose files go to ``out`` if the block ends well. Otherwise ``out`` stays as it was."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise ReprolibError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder with --out."
        ) from None
    with tempfile.TemporaryDirectory(prefix="reprolib-handouts-") as scratch:
        yield Path(scratch)
        with FileLock(out / ".handouts.lock"):
            _publish(Path(scratch), out)


def _publish(staged: Path, out: Path) -> None:
    old = _read_ledger(out)
    new = {
        path.relative_to(staged).as_posix(): _checksum(path)
        for path in sorted(staged.rglob("*"))
        if path.is_file()
    }
    ours = {address: [*old.get(address, ()), checksum] for address, checksum in new.items()}
    if foreign := [path for address in new if (path := _in_the_way(out, address, ours[address]))]:
        others = f" (and {len(set(foreign)) - 1} more)" * (len(set(foreign)) > 1)
        raise ReprolibError(
            f"{foreign[0]}{others} was edited or not written by reprolib, and would be replaced. Move it, or use --out."
        )
    # Until the last file is in place both versions count as ours, so an interrupted build can be repeated.
    write_atomically(out / _LEDGER, json.dumps(old | ours))
    for address, checksum in new.items():
        if _checksum(out / address) != checksum:
            write_atomically(out / address, (staged / address).read_bytes())
    for address in old.keys() - new.keys():
        if _checksum(path := out / address) in old[address]:
            path.unlink()
            with contextlib.suppress(OSError):  # unless other files are in it
                path.parent.rmdir()
    write_atomically(
        out / _LEDGER,
        json.dumps({address: [checksum] for address, checksum in new.items()}, indent=1),
    )


def _in_the_way(out: Path, address: str, ours: list[str]) -> Path | None:
    if (path := out / address).exists():
        return None if _checksum(path) in ours else path
    return next(
        (out / parent for parent in Path(address).parents if (out / parent).is_file()), None
    )


def _read_ledger(out: Path) -> Ledger:
    try:
        listed = json.loads((out / _LEDGER).read_text(encoding="utf-8")).items()
        return {
            name: list(sums)
            for name, sums in listed
            if (out / name).resolve().is_relative_to(out.resolve())
        }
    except (
        FileNotFoundError,
        ValueError,
        AttributeError,
        TypeError,
    ):  # then no file counts as ours
        return {}


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
