"""How many chains `wide` runs."""

from ...model.limits import SEARCH_BYTES
from ...model.lowered.terms import Terms
from ...search.task import Task

_CELLS_PER_SECOND = 30_000_000  # a first guess for one core; the search measures its own
_GPU_CELLS = 2**21  # terms in one step of all chains: enough to keep a large GPU busy
_GPU_STEPS_PER_SECOND = 2000  # a cautious guess, used for the first block alone
_BYTES_PER_CELL = 400
_FEWEST, _STEPS_EACH = 4, 20_000


def cells_of(terms: Terms) -> int:
    """A step's work and memory grow with this."""
    return len(terms.size) + len(terms.capacity) + len(terms.links.rule) + 50


def chain_memory(terms: Terms, proposals: int) -> int:
    return _BYTES_PER_CELL * (cells_of(terms) + proposals * len(terms.capacity) // 4) + 30 * len(terms.hard)


def steps_per_second(task: Task, chains: int) -> float:
    if task.hardware.vectorised:
        return chains * _GPU_STEPS_PER_SECOND
    return task.hardware.lanes * _CELLS_PER_SECOND / cells_of(task.instance.terms)


def default_chains(task: Task, each: int) -> int:
    """As many as can each cool slowly. With a budget of evaluations, only a small device's memory matters."""
    settings, hardware = task.settings, task.hardware
    wanted = _GPU_CELLS // cells_of(task.instance.terms)
    if settings.seconds and hardware.vectorised:
        wanted *= len(hardware.devices)
    else:
        steps = settings.evaluations or (settings.seconds or 0) * steps_per_second(task, 1)
        wanted = min(wanted, int(steps // _STEPS_EACH))
    fitting = min(SEARCH_BYTES, hardware.memory // 2) // each
    return max(1, min(1 << max(wanted, _FEWEST).bit_length() - 1, fitting))
