"""Keeps a page from being left much empty because a picture does not fit on it."""

from typing import Any

# In millimetres. A gap is what stays empty at the foot of a page when a picture starts the next.
_UNNOTICED_GAP = 35
_LARGEST_GAP = 70  # with the margin under it, still less than a third of the page
_SPACE_AROUND_A_PICTURE = 8
_SPACE_AROUND_A_HEADING = 8
_HARMLESS_SCALE = 0.8
_SMALLEST_SCALE = 0.62  # below it, a picture's labels are hard to read

Adjustments = dict[str, float | str]  # by a picture's key: its scale, or "float"
Mark = dict[str, Any]  # as book.typ writes one


def remedy_for_first_gap(rooms: list[Mark], landings: list[Mark], made: Adjustments) -> Adjustments:
    """What to add to the adjustments already ``made``, or nothing if no gap is left to mend.

    ``rooms`` say how much of a page was free before each picture, and ``landings`` where the
    picture went and how tall it is.
    """
    landed = {mark["key"]: mark for mark in landings}
    for room in rooms:
        own = landed[room["key"]]
        if room["key"] in made or own["page"] == room["page"] or room["free"] <= _UNNOTICED_GAP:
            continue
        earlier = [mark for mark in landings if mark["page"] == room["page"]]
        neighbours = [mark for mark in earlier if mark["key"] not in made]
        if remedy := _remedy(room, own, neighbours):
            return remedy
    return {}


def _remedy(room: Mark, own: Mark, neighbours: list[Mark]) -> Adjustments:
    """It shrinks to fit, with the page's other pictures, or lets the text after it go first."""
    needed = own["picture"] + own["caption"] + _SPACE_AROUND_A_PICTURE
    if room["lead"]:
        needed += room["lead"] + _SPACE_AROUND_A_HEADING
    missing = max(needed - room["free"], 0)
    shrinking = [*neighbours, own]
    scale = round(1 - missing / sum(mark["picture"] for mark in shrinking), 3)
    is_large = room["free"] > _LARGEST_GAP
    if scale >= (_SMALLEST_SCALE if is_large else _HARMLESS_SCALE):
        return {mark["key"]: scale for mark in shrinking}
    if is_large:
        return {own["key"]: "float"}
    return {}
