"""Decides which sheets, or CSV files, hold which table."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...model.errors import InputError, Problems, quoted
from ...model.labels import folded, keyword
from ..ledger import Ledger, some
from ..sheets import Sheet, Source
from .cells import any_text
from .headings import Header, closest_header, has_header
from .overrides import Overrides
from .vocabulary import AREAS, CONSTRAINTS, SCHEMAS, Schema

_SET_ASIDE = re.compile(
    r"\b(?:old|older|previous|prev|former|last year|archived?|backup|bak|copy|draft|leavers?|left|alumni|"
    r"summary|pivot|example|template|obsolete|superseded|do not use)\b"
)
_SAMPLE_ROWS = 50
_BUILDING = re.compile(r"\b(?:building|bldg|block|annexe?|wing|house|site|campus|tower|hall)\b")


def title_words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(re.sub("(?<=[a-z])(?=[A-Z][a-z]|\\d)", " ", title)))


def names_a_building(title: str) -> bool:
    return bool(_BUILDING.search(" ".join(title_words(title))))


class Claim(NamedTuple):
    """`rank` is 0 for the table's own name, 1 for a title that means it, and 2 for fitting headings alone."""

    source: Source
    rank: int


def choose_sheets(
    sources: list[Source], path: Path, overrides: Overrides, ledger: Ledger
) -> dict[str, list[Claim]]:
    """By table. Every other sheet is named in the ledger."""
    chosen = {
        what: [Claim(_named(sources, title, path), 0) for title in titles]
        for what, titles in overrides.sheets.items()
    }
    taken = [claim.source for claims in chosen.values() for claim in claims]
    claims: dict[str, list[Claim]] = {what: [] for what in SCHEMAS}
    untitled = []
    for source in (source for source in sources if source not in taken):
        if found := _by_title(source, overrides):
            claims[found[0]].append(Claim(source, found[1]))
        else:
            untitled.append(source)
    for source in untitled:
        if what := _by_headings(source, claims, overrides, ledger):
            claims[what].append(Claim(source, 2))
    problems = Problems()
    for what, rivals in claims.items():
        for claim in rivals if what in chosen else ():
            ledger.unused(f"{claim.source.place}: not read, since --sheet names another.")
        if what not in chosen:
            chosen[what] = _current(what, rivals, ledger)
        if not chosen[what] and what != "constraints":
            noun = f"file named {what}.csv" if path.is_dir() else f"sheet named {what}"
            found_titles = quoted(", ".join(source.title for source in sources)) if sources else "none"
            problems.add(
                str(path),
                f"there is no {noun} (found: {found_titles}). Add or rename one, or pass --sheet "
                f'"{what}=NAME".',
            )
    problems.raise_any()
    return chosen


def _named(sources: list[Source], title: str, path: Path) -> Source:
    for source in sorted(sources, key=lambda source: source.title != title):
        if folded(title) in (folded(source.title), folded(Path(source.place).name)):
            return source
    raise InputError(
        f"{path}: there is no sheet {quoted(title)}. Choose from: {some(source.title for source in sources)}."
    )


def _loaded(source: Source) -> Sheet | None:
    try:
        return source.load()
    except InputError:
        return None


def _by_title(source: Source, overrides: Overrides) -> tuple[str, int] | None:
    for what, schema in SCHEMAS.items():
        if keyword(source.title) in schema.titles:
            return what, int(keyword(source.title) != what)
    for what, schema in reversed(SCHEMAS.items()):  # "Room rules" are rules
        if set(title_words(source.title)) & set(schema.titles):
            sheet = _loaded(source)  # one that cannot be read is claimed, so that the reason is given
            if not sheet or has_header(sheet, schema, overrides):
                return what, 1
    return None


def _suits(sheet: Sheet, schema: Schema, header: Header) -> bool:
    """Headings alone can mislead: a plan has a name and an area too, but its areas are no sizes."""
    if header.missing(schema):
        return False
    field = schema.amount if schema.key else "kind"
    rows, suits = sheet.rows[header.row : header.row + _SAMPLE_ROWS], schema.fields[field].suits or bool
    for index in header.candidates[field]:
        values = [text for _, row in rows if index < len(row) and (text := any_text(row[index]))]
        if values and 2 * sum(map(suits, values)) >= len(values):
            return True
    return False


def _fit(source: Source, sheet: Sheet, schema: Schema, titled: list[Claim], overrides: Overrides) -> int:
    """How much speaks for the sheet's holding this table. 0 if it cannot."""
    header = closest_header(sheet, schema, overrides)
    if not _suits(sheet, schema, header):
        return 0
    peers = filter(None, (_loaded(claim.source) for claim in titled))
    like_a_peer = any(closest_header(peer, schema, overrides).titles == header.titles for peer in peers)
    of_rooms = schema is AREAS and (names_a_building(source.title) or _lists_rooms(header))
    return (
        len(header.candidates)
        + bool(header.name_parts)
        + like_a_peer
        + of_rooms
        + 2 * (schema is CONSTRAINTS)
    )


def _lists_rooms(header: Header) -> bool:
    words = list(map(keyword, header.titles))
    return any("room" in words[index] for index in header.candidates["name"]) and not {
        "name",
        "person",
    } & set(words)


def _by_headings(
    source: Source, titled: Mapping[str, list[Claim]], overrides: Overrides, ledger: Ledger
) -> str | None:
    """The table that a sheet with no telling title holds. If there is none, the ledger says why."""
    sheet = _loaded(source)
    if sheet and not any(any_text(cell) for _, row in sheet.rows for cell in row):
        ledger.read(f"{source.place}: empty.")
        return None
    fits = {
        what: _fit(source, sheet, schema, titled[what], overrides)
        for what, schema in SCHEMAS.items()
        if sheet
    }
    best = [what for what, fit in fits.items() if 0 < fit == max(fits.values())]
    if len(best) == 1:
        return best[0]
    if best == ["entities", "areas"] and bool(titled["entities"]) != bool(titled["areas"]):
        return "areas" if titled["entities"] else "entities"
    if keyword(source.title) == "kinds":  # the help sheet of jaxalloc's own workbooks
        ledger.read(f"{source.place}: not read.")
    elif best or not sheet or _looks_like_a_table(sheet):
        ledger.doubt(
            f"{source.place}: not read, since it is not plainly entities, areas or constraints. "
            'If it should be, pass --sheet "TABLE=NAME" for each sheet of that table.'
        )
    else:
        ledger.unused(f"{source.place}: not read, since it holds no table.")
    return None


def _looks_like_a_table(sheet: Sheet) -> bool:
    filled = (sum(cell != "" for cell in row) for _, row in sheet.rows[:_SAMPLE_ROWS])
    return len(sheet.rows) > 1 and max(filled) > 1


def _current(what: str, claims: list[Claim], ledger: Ledger) -> list[Claim]:
    """Sheets that are hidden, or titled as old, give way to any that are not."""

    def drawback(claim: Claim) -> str:
        aside = _SET_ASIDE.search(" ".join(title_words(claim.source.title)))
        return "is hidden" if claim.source.hidden else f"is titled {quoted(aside[0])}" if aside else ""

    kept = (
        [claim for claim in claims if not drawback(claim)]
        or [claim for claim in claims if not claim.source.hidden]
        or claims
    )
    for claim in claims:
        if claim not in kept:
            ledger.doubt(
                f"{claim.source.place}: not read, since it {drawback(claim)}. To read it, pass "
                f'--sheet "{what}={claim.source.title}".'
            )
        elif drawback(claim):
            ledger.doubt(f"{claim.source.place}: read as the {what}, though it {drawback(claim)}.")
    return sorted(kept, key=lambda claim: claim.rank == 2)
