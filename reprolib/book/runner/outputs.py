"""The output folder. A chapter is written aside and swapped in whole, so no failure or rival run can mix two."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from reprolib.book.runner.pages import write_pages
from reprolib.book.scoreboard.contents import RECORD, chapter_names
from reprolib.errors import ReprolibError

_WORK = ".work"


class OutputFolder:
    def __init__(self, path: Path, gallery: str = "gallery.md") -> None:
        self.path, self._gallery, self._work = path, gallery, path / _WORK

    def _lock(self) -> FileLock:
        return FileLock(self._work / "publish.lock")

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A private folder for one run. It also clears up after runs that were killed."""
        mine = self._work / f"run-{uuid.uuid4().hex[:12]}"
        alive = FileLock(mine.with_suffix(".lock"), thread_local=False)
        try:
            self._work.mkdir(parents=True, exist_ok=True)
            with self._lock():
                self._recover()
                alive.acquire()
                mine.mkdir()
        except OSError as error:
            raise ReprolibError(
                f"Cannot write to {self.path}: {error.strerror}. Choose another folder with --out."
            ) from None
        try:
            yield mine
        finally:
            with self._lock():
                alive.release()
                self._recover()

    def _recover(self) -> None:
        for name in chapter_names():
            if (replaced := self._work / name).exists():
                if not (self.path / name).exists():
                    replaced.rename(self.path / name)
                shutil.rmtree(replaced, ignore_errors=True)
        for marker in self._work.glob("run-*.lock"):
            try:
                with FileLock(marker, timeout=0):
                    shutil.rmtree(marker.with_suffix(""), ignore_errors=True)
            except Timeout:
                continue
            marker.unlink(missing_ok=True)
        for orphan in self._work.glob("run-*/"):
            if not orphan.with_suffix(".lock").exists():
                shutil.rmtree(orphan, ignore_errors=True)

    def refuse_foreign(self, chapters: list[str]) -> None:
        for name in chapters:
            target = self.path / name
            if target.is_file() or (
                target.is_dir() and any(target.iterdir()) and not (target / RECORD).exists()
            ):
                raise ReprolibError(
                    f"{target} was not written by reprolib and would be replaced. Move it, or use --out."
                )

    def publish(self, name: str, staged: Path) -> None:
        with self._lock():
            target, replaced = self.path / name, self._work / name
            if target.exists():
                target.rename(replaced)
            staged.rename(target)
            shutil.rmtree(replaced, ignore_errors=True)
            write_pages(self.path, self._gallery)
