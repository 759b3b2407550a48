"""A wheel of reprolib for a class, so that students need neither git nor the repository.

It is the installed library, with the students' notebooks in the place of the complete ones, and
without the typesetters that make the handouts.
"""

import base64
import hashlib
import io
import re
import zipfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

import reprolib
from reprolib.errors import ReprolibError
from reprolib.io.catalog import STUDY_FILE

# Zip files that are the same at every build.

_READABLE_FILE = 0o100644 << 16  # as a zip file stores Unix permissions


def zipped(files: Mapping[str, str | bytes]) -> bytes:
    """A zip file without dates, so that the same ``files`` always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = _READABLE_FILE
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


WHEEL_NAME = f"reprolib-{reprolib.__version__}-py3-none-any.whl"
_PACKAGE = Path(reprolib.__file__).parent
_NOTEBOOKS = "reprolib/book/notebooks"
_NOT_FOR_STUDENTS = (
    _NOTEBOOKS,
    "reprolib/course/web/pages/model_report.md",
    "reprolib/course/web/conclusions.csv",
)
# A table of a study.toml, up to the next one. Only the teacher's scoreboard reads these.
_CONCLUSION = re.compile(rb"^\[\[conclusions\]\].*?(?=^\[|\Z)", re.MULTILINE | re.DOTALL)
_INFO = f"reprolib-{reprolib.__version__}.dist-info"
_WHEEL = "Wheel-Version: 1.0\nGenerator: reprolib\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
# Only the handouts need these packages, each here with the name of its module.
TYPESETTERS = {
    "myst-nb": "myst_nb",
    "myst-parser": "myst_parser",
    "pypandoc-binary": "pypandoc",
    "python-pptx": "pptx",
    "sphinx": "sphinx",
    "sphinx-book-theme": "sphinx_book_theme",
    "sphinx-copybutton": "sphinx_copybutton",
    "sphinx-mathjax-offline": "sphinx-mathjax-offline",
    "typst": "typst",
}
_A_TYPESETTER = re.compile(rf"^Requires-Dist: ({'|'.join(TYPESETTERS)})(?![\w-]).*\n", re.MULTILINE)
_COPIED_FROM_THE_INSTALL = ("METADATA", "entry_points.txt")


def student_wheel(notebooks: Mapping[str, str]) -> bytes:
    """The wheel. ``notebooks`` are the texts of the files of its notebooks' folder, by name."""
    files = _library_files()
    files |= {f"{_NOTEBOOKS}/{name}": text.encode() for name, text in notebooks.items()}
    files |= {f"{_INFO}/{name}": text.encode() for name, text in _description().items()}
    record = [f"{name},{_digest(content)},{len(content)}" for name, content in files.items()]
    files[f"{_INFO}/RECORD"] = "\n".join([*record, f"{_INFO}/RECORD,,", ""]).encode()
    return zipped(files)


def _library_files() -> dict[str, bytes]:
    files = {}
    for path in sorted(_PACKAGE.rglob("*")):
        name = path.relative_to(_PACKAGE.parent).as_posix()
        is_clutter = "/__pycache__/" in name or "/." in name
        if path.is_file() and not is_clutter and not name.startswith(_NOT_FOR_STUDENTS):
            files[name] = path.read_bytes()
            if path.name == STUDY_FILE:
                files[name] = _CONCLUSION.sub(b"", files[name])
    return files


def _description() -> dict[str, str]:
    try:
        installed = metadata.distribution("reprolib")
    except metadata.PackageNotFoundError:
        raise ReprolibError(
            "The students' package is made from the installed reprolib, and this one is not "
            "installed. Run `pip install -e .` in the checkout."
        ) from None
    licences = [f"licenses/{name}" for name in installed.metadata.get_all("License-File", [])]
    names = [*_COPIED_FROM_THE_INSTALL, *licences]
    texts = {name: installed.read_text(name) or "" for name in names}
    texts["METADATA"] = _A_TYPESETTER.sub("", texts["METADATA"])
    return texts | {"WHEEL": _WHEEL}


def _digest(content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest())
    return f"sha256={digest.rstrip(b'=').decode()}"
