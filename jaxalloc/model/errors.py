"""Errors that a user can act on."""

import difflib
from collections.abc import Collection

_MOST_SUGGESTIONS = 25  # each one scans every known name


class InputError(ValueError):
    """Bad input. Each of `problems` says where it is, what is wrong and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputWarning(UserWarning):
    """The input was read, on an assumption that its author should know of. The message says which."""


class Problems:
    """Collects problems, so that all are reported at once."""

    def __init__(self) -> None:
        self.found: list[str] = []
        self._suggestions: dict[tuple[str, str], str] = {}

    def add(self, where: str, message: str) -> None:
        self.found.append(f"{where}: {message}" if where else message)

    def unknown(self, where: str, what: str, name: str, known: Collection[str]) -> None:
        if (what, name) not in self._suggestions and len(self._suggestions) < _MOST_SUGGESTIONS:
            self._suggestions[what, name] = did_you_mean(name, known)
        remedy = self._suggestions.get((what, name)) or f"Correct the name, or add that {what}."
        self.add(where, f"there is no {what} {quoted(name)}. {remedy}")

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def did_you_mean(name: str, known: Collection[str]) -> str:
    folded = {option.casefold()[:80]: option for option in known}
    close = difflib.get_close_matches(name.casefold()[:80], folded, n=1, cutoff=0.7)
    return f"Did you mean {quoted(folded[close[0]])}?" if close else ""


def quoted(value: object) -> str:
    text = str(value)
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'


def missing_extra(feature: str, extra: str) -> InputError:
    return InputError(f'{feature} needs the {extra} extra. In the jaxalloc folder: pip install ".[{extra}]"')
