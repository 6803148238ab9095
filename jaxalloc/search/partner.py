"""A second search, on another device and thread, that trades its best plans with the main one."""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, cast

import jax

from .archive import Members
from .budget import Budget
from .task import Search


class Cooperative(Search, Protocol):
    def adopt(self, members: Members) -> None:
        """Take in what another search found, numbered as in the task's instance."""


def found_by(search: Search) -> Members:
    members = search.state.members
    return Members(members.f1, members.f2, search.as_given(members.allocations))


class Partner:
    """It only adds: it keeps no checkpoint of its own, and if it fails the main search goes on."""

    def __init__(self, main: Search, search: Search) -> None:
        self.main, self.search = cast(Cooperative, main), cast(Cooperative, search)
        self.budget, self._stop = Budget(None, None), threading.Event()
        self._ours, self._theirs = found_by(main), found_by(search)  # each is replaced whole, never changed

    @contextlib.contextmanager
    def running(self, seconds: float) -> Iterator[None]:
        self.budget, self._ours = Budget(max(seconds, 1e-6), None), found_by(self.main)
        with ThreadPoolExecutor(1, "jaxalloc-partner") as pool:
            work = pool.submit(self._run)
            try:
                yield
            finally:
                self._stop.set()
        if isinstance(failure := work.exception(), jax.errors.JaxRuntimeError):
            tell_of_lost_partner(failure)
        elif failure:
            raise failure
        self.exchange()

    def exchange(self) -> None:
        """Called by the main search's thread, between its blocks."""
        self.main.adopt(self._theirs)
        self._ours = found_by(self.main)

    def _run(self) -> None:
        self.search.begin(self.budget)
        while self.budget.progress < 1 and not self._stop.is_set():
            self.search.adopt(self._ours)
            self.search.advance(self.budget)
            self._theirs = found_by(self.search)


def tell_of_lost_partner(cause: BaseException) -> None:
    first_line = str(cause).partition("\n")[0] or "out of memory"
    warnings.warn(f"the GPU failed ({first_line}), so the CPU searched alone.", RuntimeWarning, stacklevel=2)
