"""Gives pandoc's MathML the spaces that TeX would set and browsers do not."""

from bs4 import BeautifulSoup, Tag

_APPLIED = "\u2061"  # the invisible operator that pandoc may put after a name such as log
_ROWS = ("mrow", "mtd", "msqrt")
_SCRIPTS = ("msub", "msup", "msubsup", "munder", "munderover")
_CLOSING = tuple(")]}|‖∥")


def mend_spacing(page: BeautifulSoup) -> None:
    for name in page.select("math mi[mathvariant=normal]"):
        if len(name.get_text()) > 1 and name.parent:
            _set_off(
                page, name.parent if name.parent.get_text() == name.get_text() + _APPLIED else name
            )
    # After a closing bar or \right, pandoc takes a plus or a minus for the sign of what follows.
    for sign in page.select(f":is({', '.join(_ROWS)}) > mi"):
        before = sign.find_previous_sibling()
        if sign.get_text() in ("+", "−") and before and before.get_text().endswith(_CLOSING):
            sign.name = "mo"


def _set_off(page: BeautifulSoup, name: Tag) -> None:
    """A thin space between a function's name and a letter or a number on either side."""
    if name.parent and name.parent.name in _SCRIPTS and not name.find_previous_sibling():
        name = name.parent
    if not name.parent or name.parent.name not in _ROWS:
        return
    before, after = name.find_previous_sibling(), name.find_next_sibling()
    if (
        before
        and (before.name not in ("mo", "mspace") or before.get_text() == ")")
        and before.get_text() != "−"
    ):
        name.insert_before(page.new_tag("mspace", width="0.167em"))
    if (
        after
        and after.name not in ("mo", "mspace")
        and (after.name == "mfrac" or after.get_text()[:1] not in "([{")
    ):
        name.insert_after(page.new_tag("mspace", width="0.167em"))
