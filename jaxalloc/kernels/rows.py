"""Int32 tables read and written one row at a time.

A few wide tables beat many narrow arrays: XLA's CPU loops pay for every array that they carry.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

Row = TypeVar("Row", bound=tuple)
SMALLEST_TABLE = 256


def padded_length(count: int, smallest: int = SMALLEST_TABLE) -> int:
    """Room for `count` rows and two spare. Few distinct lengths mean few compilations."""
    return max(smallest, 1 << (count + 1).bit_length())


def pad(array: np.ndarray, length: int, fill: int = 0) -> np.ndarray:
    """Lengthen the last axis."""
    padded = np.full((*array.shape[:-1], length), fill, np.int32)
    padded[..., : array.shape[-1]] = array
    return padded


def table(columns: Sequence[np.ndarray], smallest: int = SMALLEST_TABLE) -> np.ndarray:
    return pad(np.stack(columns), padded_length(len(columns[0]), smallest)).T.copy()


def at(array: Any, *index: Any) -> jax.Array:
    """One element. Indices are valid by construction, so none is wrapped."""
    start = [lax.convert_element_type(i, jnp.uint32) if isinstance(i, jax.Array) else np.uint32(i) for i in index]
    return lax.squeeze(lax.dynamic_slice(array, start, (1,) * len(index)), range(len(index)))


class Reader:
    """A table's row, whose fields are read only when asked for: it keeps traces short."""

    def __init__(self, fields: Sequence[str], array: Any, index: Any) -> None:
        self._fields, self._array = fields, array
        self._index = lax.convert_element_type(index, jnp.uint32)

    def __getattr__(self, name: str) -> jax.Array:
        vars(self)[name] = value = at(self._array, self._index, self._fields.index(name))
        return value


def read(row_type: type[Row], array: Any, index: Any) -> Row:
    return Reader(row_type._fields, array, index)  # type: ignore[attr-defined, return-value]


def put(array: Any, index: Any, column: int, *values: Any) -> jax.Array:
    """Write `values` into a row, from `column` on. No scatter: one would split the CPU kernel."""
    row = lax.convert_element_type(index, jnp.uint32)
    for offset, value in enumerate(values):
        cell = lax.broadcast(lax.convert_element_type(value, array.dtype), (1, 1))
        array = lax.dynamic_update_slice(array, cell, (row, np.uint32(column + offset)))
    return array


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    """`where` over matching trees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)
