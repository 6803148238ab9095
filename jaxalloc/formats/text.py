"""Bytes to text, however an editor or spreadsheet saved them."""

import codecs
import re
import unicodedata
import warnings
from pathlib import Path

from ..model.errors import InputError, InputWarning, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
    "mac_roman",
    "cp850",
]
_WESTERN_SIGNS = set("²³°£€§–—‘’“”…·×½\xa0")


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """`encoding` settles only what the file leaves open: a byte-order mark or valid UTF-8 wins."""
    chosen = _unicode_encoding(data) or encoding or _guess_code_page(data, path)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"there is no encoding {quoted(chosen)}. Try cp1252 or utf-8.") from None
    except UnicodeError:
        raise InputError(f"{path}: this is not {chosen} text. Save it again as UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as text in UTF-8, or as xlsx.")
    return re.sub(r"\r+\n|\r", "\n", text)


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 and min(even, odd) < len(head) // 32 + 1:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeError:
        return None
    return "utf-8"


def _guess_code_page(data: bytes, path: Path) -> str:
    """No code page marks itself, so the guess is always shown to the user."""
    lines = [line for line in data.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:500])
    if re.search(rb"[\xc3-\xc5][\x80-\xbf]", sample) and any(map(_unicode_encoding, lines[:500])):
        mixed = next(line for line in lines if not _unicode_encoding(line))
        if sample.decode("cp1252", "replace").count("Ã") > 0:
            number = data.splitlines().index(mixed) + 1
            raise InputError(
                f"{path}, line {number}: UTF-8 is mixed with another encoding. Retype this line."
            )
    encoding = "cp1252"
    if not _looks_western(sample.decode(encoding, "replace")):
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        if match is None:
            raise InputError(f"{path}: the encoding is unclear. Save it as UTF-8, or pass --encoding.")
        encoding = match.encoding
    example = quoted(lines[0].decode(encoding, "replace").strip())
    message = (
        f"{path} is not UTF-8, and was read as {encoding}: {example}. If that is wrong, pass --encoding."
    )
    warnings.warn(message, InputWarning, stacklevel=2)
    return encoding


def _looks_western(text: str) -> bool:
    """Western text has accented letters one or two at a time, and no signs inside words."""
    if re.search(r"[^\x00-\x7f\xa0]{4}|[a-z][À-ÞŠŽŒŸ]|[A-Za-z][³¹…‡†ˆƒ£][a-z]", text):
        return False
    rare = {character for character in text if not character.isascii()} - _WESTERN_SIGNS
    return all(unicodedata.category(character) in ("Ll", "Lu", "Lo") for character in rare)
