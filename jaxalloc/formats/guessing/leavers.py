"""Which rows of a staff list need no place: those who have left, and those who work elsewhere."""

import datetime
import re
from dataclasses import replace

from ..mapping.model import HEADING, Source
from ..tables import cells
from ..vocabulary import says, vocabulary
from .columns import Columns, share
from .headings import fits, heading_of, mentions
from .people import names_days

_LONGEST_STATUS = 4  # words
_ALL_THE_TIME = re.compile(r"100 ?%")


def _opening(text: str) -> str:
    """ "Left 30 June" and "Retired (2025)" say what their first words do."""
    return re.split(r"[\d(:,;]| [-–] ", text)[0]


def needs_no_place(text: str) -> bool:
    """As "Remote staff" do. "Remote sensing" is a team, and "Remote (2 days)" comes in on the other three."""
    if "/" in text and len(places := [piece for piece in text.split("/") if not says(piece, "no_room")]) == 1:
        return needs_no_place(places[0])
    text = _ALL_THE_TIME.sub(" ", text)
    opening = _opening(text)
    words, rest = opening.split(), text[len(opening) :]
    if len(words) == 2 and re.search(r"\d", text) and says(words[0], "left"):
        return True
    statuses = [opening]
    if 1 < len(words) <= _LONGEST_STATUS:
        statuses.append(" ".join(word for word in words if not _only_qualifies(word)))
    if any(says(status, "remote") for status in statuses):
        return not (re.search(r"\d", rest) or names_days(rest.strip("():,; -–")) or mentions(rest, "days"))
    return any(says(status, "left") for status in statuses)


def _only_qualifies(word: str) -> bool:
    return says(word, "wholly", "auxiliary") or vocabulary().words.says(word.removesuffix("s"), "person")


def stays(text: str) -> bool:
    return says(_opening(text), "active", "vacant", "no_room")


def leaving_test(label: str, values: list[str], is_current: bool = False) -> Source | None:
    """The test for a column that says who needs no place. `values` are its distinct ones."""
    senses = heading_of(label).senses
    answers = [text for text in values if cells.is_yes_or_no(text)]
    if values and answers == values:
        is_away = mentions(label, "leaving", "remote") or says(label, "left", "remote")
        is_on_site = (
            says(label, "present") and says(label, "active") and not mentions(label, "room", "current")
        )
        is_here = is_on_site or any(fits(senses, one) for one in ("active ?person", "need desk", "need room"))
        gone = tuple(text for text in values if cells.yes_or_no(text) == is_away)
        return (
            Source((label,), among=gone)
            if gone and (is_away or is_here) and not mentions(label, "days")
            else None
        )
    if mentions(label, "leaving") and share(values, cells.dates) >= 0.5 and values:
        return Source((label,), before="today")
    is_status = (
        mentions(label, "status", "place", "active", "remark")
        or share(values, lambda text: stays(text) or needs_no_place(text)) > 0.5
    )
    gone = tuple(filter(needs_no_place, values))
    if mentions(label, "remark"):  # "Retired, but keeps her room" says more
        gone = tuple(text for text in gone if not re.search(r"[^\W\d_]", text[len(_opening(text)) :]))
    if mentions(label, "desk") and not is_status:  # a desk may be on the left
        gone, is_status = tuple(text for text in gone if not says(_opening(text), "left")), True
    return Source((label,), among=gone) if gone and (is_status or is_current) else None


def leave_out_leavers(found: Columns) -> None:
    """If most dates of leaving have passed, the list is an old one, and they are only warned of."""
    today, current = datetime.date.today(), found.index.get("current")
    for index in (*found.others(), *([] if current is None else [current])):
        test = leaving_test(found.labels[index], found.distinct(index), index == current)
        if test and test.before:
            verdicts = [{day < today for day in cells.dates(text)} for text in found.values(index)]
            is_safe = {True, False} not in verdicts and 0 < 2 * verdicts.count({True}) <= len(verdicts)
            test = test if is_safe else None
        if test:
            found.block.leave_out += (test,)
    if sections := tuple(filter(needs_no_place, dict.fromkeys(filter(None, found.lone_rows())))):
        found.block.leave_out += (Source(origin=HEADING, among=sections),)
    if current is not None and (gone := {text for test in found.block.leave_out for text in test.among}):
        source = found.fields["current"]
        found.fields["current"] = replace(
            source, blank=tuple(text for text in source.blank if text not in gone)
        )


def leave_out_empty_desks(found: Columns) -> None:
    """On a sheet that lists the rooms too, a row may have nobody in it. A vacant post has a size."""
    if "name" not in found.index or found.fields["name"].split:
        return
    key, size = found.index["name"], found.index.get("size")
    names = {row.texts[key] for row in found.rows if size is None or not row.texts[size]}
    if empty := tuple(
        sorted(name for name in names if cells.means_nothing(name) or says(name, "empty", "vacant"))
    ):
        found.block.leave_out += (Source(found.fields["name"].column, among=empty),)
