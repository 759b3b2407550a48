"""From a path to its bytes, unpacked. The content decides the format, whatever the file is called."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from reprolib.data.reader import limits
from reprolib.data.reader.report import Report, listed

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def stem(path: Path) -> str:
    """The name without its format suffixes, so that ``BRK.B.csv.gz`` gives ``BRK.B``."""
    return (
        re.sub(r"(?i)(\.(csv|tsv|txt|dat|prn|xlsx|xlsm|xls|gz|zip))+$", "", path.name) or path.name
    )


def is_zip(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_content(path: Path, report: Report) -> bytes:
    """The bytes of a text table or of a workbook."""
    if path.is_dir():
        raise report.error("This is a folder. Pass the price files in it.")
    try:
        limits.check_bytes(path.stat().st_size, report)
        with path.open("rb") as stream:
            content = _bounded(stream, report)
    except FileNotFoundError:
        raise report.error(f"There is no file {str(path)!r}. Check the path.") from None
    except OSError as error:
        raise report.error(f"The file cannot be opened: {error.strerror}.") from None
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _bounded(gzip.GzipFile(fileobj=io.BytesIO(content)), report)
        if is_zip(content):
            content = _unzipped(content, report)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise report.error(
            "The compressed file is damaged, cut short or encrypted. Get a new copy."
        ) from None
    for signature, kind in _UNREADABLE.items():
        if content.startswith(signature):
            raise report.error(
                f"This is {kind}, which cannot be read. Save the prices as CSV or as a plain .xlsx."
            )
    return content


def _bounded(stream: IO[bytes] | gzip.GzipFile, report: Report) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(1 << 22):
        content.write(chunk)
        limits.check_bytes(content.tell(), report)
    return content.getvalue()


def _unzipped(content: bytes, report: Report) -> bytes:
    """A workbook as it is, or the one file of an archive."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_bytes(sum(member.file_size for member in archive.infolist()), report)
        names = [
            name
            for name in archive.namelist()
            if not name.endswith("/") and not name.startswith("__MACOSX")
        ]
        if "[Content_Types].xml" in names:
            return content
        if "mimetype" in names:
            raise report.error(
                "This is an OpenDocument file, which cannot be read. Save it as CSV or .xlsx."
            )
        if len(names) != 1:
            raise report.error(
                f"The archive holds {len(names)} files ({listed(names)}). Unpack it and pass them."
            )
        with archive.open(names[0]) as stream:
            inner = _bounded(stream, report)
    if is_zip(inner):
        raise report.error(
            "The archive holds a workbook or another archive. Unpack it and pass that."
        )
    return inner
