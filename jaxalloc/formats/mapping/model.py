"""A mapping: where each table's rows lie, each field's source, and which rows to leave out."""

from dataclasses import dataclass, field

from ...model.errors import InputError

FORMAT = 1
GAP = "?"
DESKS = "desks"
TITLE, HEADING, OUTER_HEADING, ROWS = ORIGINS = ("title", "heading rows", "outer heading rows", "rows")
TOTALS, NOTES, STRUCK, HIDDEN, HEADING_ROWS = SKIPS = ("totals", "notes", "struck out", "hidden", HEADING)
USUAL_SKIPS = (TOTALS, NOTES, STRUCK)
FIELDS = {
    "entities": (
        "name",
        "size",
        "group",
        "current",
        "pinned",
        "seats",
        "days",
        "count",
        "id",
        "building",
        "floor",
    ),
    "areas": ("name", "capacity", "building", "floor", "adjacent", "seats", "closed", "x", "y", "occupants"),
    "constraints": ("kind", "subject", "target", "hard", "penalty"),
    "distances": ("from", "to", "distance"),
    "look_up": ("key", "value"),
}
TABLES = ("entities", "areas", "constraints", "distances")
REQUIRED = {
    "entities": ("name", "size"),
    "areas": ("name", "capacity"),
    "constraints": ("kind", "subject"),
    "distances": ("from", "distance"),
    "look_up": ("key", "value"),
    "allocation": ("entity", "area"),
}


@dataclass(frozen=True)
class Source:
    """Where a field's value comes from, and then what is done to it, in this order."""

    column: tuple[str, ...] = ()  # headings; several are joined
    value: str | None = None
    origin: str = ""
    fill_down: bool = False
    blank: tuple[str, ...] = ()  # values that count as empty
    split: str = ""  # characters that part a cell's pieces; each column is then a piece too
    look_up: "Block | None" = None
    values: tuple[tuple[str, str], ...] = ()  # a look-up that the mapping itself holds
    among: tuple[str, ...] = ()  # yes for these values, and else empty
    not_among: tuple[str, ...] = ()
    before: str = ""  # yes for a date before this one, which may be "today"
    opposite: bool = False
    means: tuple[str, ...] = ()  # for each column, what a mark in it says
    desk_codes: bool = False
    times: tuple[str, ...] = ()  # headings or numbers
    over: tuple[str, ...] = ()
    sum: bool = False  # over the rows that are gathered into one
    otherwise: "Source | None" = None

    @property
    def headings(self) -> list[str]:
        """Every column of its own sheet that it reads."""
        factors = [factor for factor in (*self.times, *self.over) if not is_constant(factor)]
        return [*self.column, *factors, *(self.otherwise.headings if self.otherwise else ())]

    @property
    def is_direct(self) -> bool:
        """Whether the field holds all that its columns say, so that they need not be kept beside it."""
        tests = self.among or self.not_among or self.before
        return bool(self.column) and not (self.look_up or self.values or tests or self.means)


def is_constant(factor: str) -> bool:
    return factor.replace(".", "", 1).isdecimal()


def column(*headings: str) -> Source:
    return Source(headings)


@dataclass
class Block:
    """Rows of one table, under a header that has the headings named here."""

    sheet: tuple[str, ...]
    fields: dict[str, Source] = field(default_factory=dict)
    columns: str = ""  # such as F:H, where tables stand side by side
    header_rows: int = 1
    skip: tuple[str, ...] = USUAL_SKIPS
    leave_out: tuple[Source, ...] = ()
    gather: bool = False
    known_as: tuple[str, ...] = ()  # further columns by which a row may be named
    lists: tuple[str, ...] = ()  # columns whose cells hold several values
    square: bool = False  # distances, with the areas along both edges

    @property
    def headings(self) -> list[str]:
        named = [
            heading for source in (*self.fields.values(), *self.leave_out) for heading in source.headings
        ]
        return [heading for heading in dict.fromkeys([*named, *self.known_as]) if heading != GAP]


@dataclass
class Mapping:
    tables: dict[str, list[Block]] = field(default_factory=lambda: {table: [] for table in TABLES})
    unit: str = ""
    encoding: str = ""


class Gaps(InputError):
    """The guess fell short. `mapping` is the best so far, with a GAP for whatever is missing."""

    mapping: Mapping
