"""From bytes to text."""

import codecs
import re

from reprolib.data.reader.options import option
from reprolib.data.reader.report import Report
from reprolib.data.reader.vocabulary import is_date_label

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_OTHER_SCRIPTS = ["cp1251", "gb18030", "cp932", "cp949", "big5"]
_STRAY = re.compile("[\udc80-\udcff]")


def decode(content: bytes, encoding: str | None, report: Report) -> str:
    encoding = encoding or _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise report.error(
                f"The file is not valid {encoding} text. Get a new copy, or pass another {option('encoding', 'NAME')}."
            ) from None
        text = _legacy(content, report)
    # Byte-order marks recur where files were joined; NULs and Ctrl-Z pad old exports.
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")


def _wide_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if abs(even - odd) > len(content[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy(content: bytes, report: Report) -> str:
    if re.search(rb"[\x01-\x08\x0e-\x19]", content[:2000]):
        raise report.error(
            "This is a binary file and not a table. Save the prices as CSV or .xlsx."
        )
    # Nothing marks a code page, but only the right one turns the header into a word for "date".
    for name in _OTHER_SCRIPTS:
        words = re.findall(r"\w+", content[:4000].decode(name, "replace"))
        if any(not word.isascii() and is_date_label(word) for word in words):
            report.note(f"Read the text as {name}.")
            return decode(content, name, report)
    text = content.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * strays:
        report.note("Read the text as UTF-8 with stray cp1252 letters.")
        return _STRAY.sub(
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text
        )
    # Western words have an accent here and there; other scripts give runs of such bytes.
    if run := re.search(rb"[\x80-\xff]{4}", content):
        row = len(content[: run.end()].splitlines())
        raise report.error(
            f"Row {row} is neither UTF-8 nor Western text. Name its code page, such as "
            f"{option('encoding', 'cp1251')}, gbk, cp932 or cp949."
        )
    report.note(
        f"Read the text as cp1252. If a name looks wrong, pass {option('encoding', 'NAME')}."
    )
    return content.decode("cp1252", "replace")
