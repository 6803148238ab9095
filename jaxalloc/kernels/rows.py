"""Int32 tables of shape (fields, items), read and written one item or one stretch at a time.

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
    """Room for `count` items and two spare. Few distinct lengths mean few compilations."""
    return max(smallest, 1 << (count + 1).bit_length())


def pad(array: np.ndarray, length: int, fill: int = 0) -> np.ndarray:
    """Lengthen the last axis."""
    padded = np.full((*array.shape[:-1], length), fill, np.int32)
    padded[..., : array.shape[-1]] = array
    return padded


def table(fields: Sequence[np.ndarray], smallest: int = SMALLEST_TABLE) -> np.ndarray:
    return pad(np.stack(fields), padded_length(len(fields[0]), smallest))


def _unsigned(index: Any) -> Any:
    """JAX adds code to wrap a signed index. A stray one, such as NOBODY, reads the last item."""
    return lax.convert_element_type(index, np.uint32) if isinstance(index, jax.Array) else np.uint32(index)


def at(array: Any, *index: Any, count: int | None = None) -> jax.Array:
    """One element, or `count` of them along the last axis."""
    sizes = (1,) * (len(index) - 1) + (count or 1,)
    return lax.reshape(
        lax.dynamic_slice(array, list(map(_unsigned, index)), sizes), (count,) if count else ()
    )


class _Reader:
    """Fields are read only when asked for, which keeps traces short."""

    def __init__(self, fields: Sequence[str], array: Any, index: Any, count: int | None, skip: Any) -> None:
        self._fields, self._array, self._index = fields, array, _unsigned(index)
        self._count, self._skip = count, skip

    def __getattr__(self, name: str) -> jax.Array:
        field = self._skip + self._fields.index(name)
        vars(self)[name] = value = at(self._array, field, self._index, count=self._count)
        return value

    def __iter__(self) -> Any:
        return (getattr(self, name) for name in self._fields)


def read(row_type: type[Row], array: Any, index: Any, count: int | None = None, skip: Any = 0) -> Row:
    """Item `index`, or `count` items from it on, whose fields start `skip` fields into the table."""
    return _Reader(row_type._fields, array, index, count, skip)  # type: ignore[attr-defined, return-value]


def put(array: Any, index: Any, field: Any, *values: Any) -> jax.Array:
    """Write `values` into an item, from `field` on. No scatter: one would split the CPU kernel."""
    item = _unsigned(index)
    for offset, value in enumerate(values):
        cell = lax.broadcast(lax.convert_element_type(value, array.dtype), (1, 1))
        array = lax.dynamic_update_slice(array, cell, (_unsigned(field + offset), item))
    return array


def choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    """`where` over matching trees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)
