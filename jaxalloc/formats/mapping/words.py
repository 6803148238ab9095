"""A mapping put in words, which is the account of a reading."""

from ...model.errors import quoted
from ...model.labels import folded
from ..ledger import some
from .model import HEADING, OUTER_HEADING, ROWS, TITLE, Block, Source

_ORIGINS = {
    TITLE: "the sheet's title",
    HEADING: "the heading above each row",
    OUTER_HEADING: "the outer heading above each row",
    ROWS: "the number of its rows",
}


def source_in_words(source: Source) -> str:
    def listed(values: tuple[str, ...]) -> str:
        return some((quoted(value) if value else "empty" for value in values), 8)

    joiner = " and " if source.split or source.means else " + "
    text = _ORIGINS.get(source.origin) or joiner.join(map(quoted, source.column)) or f"{source.value} for all"
    steps = {
        ", filled down": source.fill_down,
        f", without {listed(source.blank)}": source.blank,
        f", split at {quoted(source.split)}": source.split,
        f", looked up in {source.look_up and source.look_up.sheet[0]}": source.look_up,
        ", looked up in the mapping": source.values,
        f" is {listed(source.among)}": source.among,
        f" is other than {listed(source.not_among)}": source.not_among,
        f" is before {source.before}": source.before,
        ", turned round": source.opposite,
        ", less its desk": source.desk_codes,
        f" times {listed(source.times)}": source.times,
        f" over {listed(source.over)}": source.over,
        ", added up": source.sum,
    }
    text += "".join(words for words, applies in steps.items() if applies)
    return f"{text}, or else {source_in_words(source.otherwise)}" if source.otherwise else text


def fields_in_words(block: Block) -> str:
    def one(name: str, source: Source) -> str:
        if len(source.column) == 1 and source == Source(source.column) and folded(source.column[0]) == name:
            return name
        is_test = source.among or source.not_among
        return (
            f"{name} {'where' if is_test else 'from' if source.value is None else 'of'} "
            f"{source_in_words(source)}"
        )

    return ", ".join(one(name, source) for name, source in block.fields.items())
