"""When two typed labels mean the same."""

import functools
import re
import unicodedata

from .amounts import plain

_FLOOR_WORDS = re.compile(
    r"\b(?:floor|flr|fl|level|lvl|storey|story|etage|étage|the)\b|^(?:floor|level|l|f)(?=\d)"
)
_ORDINALS = "ground first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_CARDINALS = "zero one two three four five six seven eight nine ten eleven twelve"
_FLOOR_NAMES = {
    word: str(level) for words in (_ORDINALS, _CARDINALS) for level, word in enumerate(words.split())
} | {"g": "0", "gf": "0", "gnd": "0"}


def folded(text: str) -> str:
    """Text without what a reader would not notice: case, spacing and the style of quotes."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("’", "'").split())


def keyword(text: str) -> str:
    """A heading, sheet name or kind, reduced to its letters and digits."""
    return "".join(filter(str.isalnum, folded(text)))


@functools.lru_cache(2**14)
def loosely(text: str) -> str:
    """What is left of a name after a spreadsheet, or a hurried typist, has had it."""
    if re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]{1,15})?", text):
        return plain(text)
    return re.sub(r" ?, ?", ",", folded(text))


@functools.lru_cache(1024)
def floor_key(label: str) -> str:
    """1, 1st, First and "Floor 1." are one floor, and so are Ground, G and 0."""
    text = " ".join(_FLOOR_WORDS.sub(" ", folded(label)).split()).strip(" .:") or folded(label)
    return loosely(_FLOOR_NAMES.get(text) or re.sub(r"(?<=\d) ?(?:st|nd|rd|th|f)$", "", text))
