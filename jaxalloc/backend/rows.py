"""Int32 tables of shape (fields, items), read and written one item or one stretch at a time.

A few wide tables beat many narrow arrays: XLA's CPU loops pay for every array that they carry.
"""

import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..model.arrays import Array

Row = TypeVar("Row", bound=tuple)
Index: TypeAlias = Array | int
SMALLEST_TABLE = 256


def padded_length(count: int, smallest: int = SMALLEST_TABLE) -> int:
    """Room for `count` items and two spare. Few distinct lengths mean few compilations."""
    return max(smallest, 1 << (count + 1).bit_length())


def pad(array: Array, length: int, fill: int = 0) -> np.ndarray:
    """Lengthen the last axis."""
    padded = np.full((*array.shape[:-1], length), fill, np.int32)
    padded[..., : array.shape[-1]] = array
    return padded


def table(fields: Sequence[Array], smallest: int = SMALLEST_TABLE) -> np.ndarray:
    return pad(np.stack(fields), padded_length(len(fields[0]), smallest))


def _unsigned(index: Index) -> Array:
    """JAX adds code to wrap a signed index. A stray one, such as NOBODY, reads the last item."""
    return (
        lax.convert_element_type(index, np.uint32)
        if isinstance(index, jax.Array)
        else np.array(index).astype(np.uint32)
    )


def at(array: Array, *index: Index, count: int | None = None) -> Array:
    """One element, or `count` of them along the last axis. An array of indices gives an element for each."""
    places = tuple(map(_unsigned, index))
    if np.ndim(index[-1]):
        return jnp.asarray(array).at[places].get(mode="clip")
    sizes = (1,) * (len(index) - 1) + (count or 1,)
    return lax.reshape(lax.dynamic_slice(array, places, sizes), (count,) if count else ())


class _Reader:
    """Fields are read only when asked for, which keeps traces short."""

    def __init__(
        self, fields: Sequence[str], array: Array, index: Index, count: int | None, skip: Index
    ) -> None:
        self._fields, self._array, self._index = fields, array, _unsigned(index)
        self._count, self._skip = count, skip

    def __getattr__(self, name: str) -> Array:
        field = self._skip + self._fields.index(name)
        vars(self)[name] = value = at(self._array, field, self._index, count=self._count)
        return value

    def __iter__(self) -> Iterator[Array]:
        return (getattr(self, name) for name in self._fields)


def read(row_type: type[Row], array: Array, index: Index, count: int | None = None, skip: Index = 0) -> Row:
    """Item `index`, or `count` items from it on, whose fields start `skip` fields into the table."""
    return _Reader(row_type._fields, array, index, count, skip)  # type: ignore[attr-defined, return-value]


def put(array: Array, index: Index, field: Index, *values: Array | int) -> Array:
    """Write `values` into an item, from `field` on. No scatter: one would split the CPU kernel."""
    item = _unsigned(index)
    for offset, value in enumerate(values):
        cell = lax.broadcast(lax.convert_element_type(value, array.dtype), (1, 1))
        array = lax.dynamic_update_slice(array, cell, (_unsigned(field + offset), item))
    return array


def take(array: Array, *index: Array) -> Array:
    """Unchecked: every index must be in range."""
    return jnp.asarray(array).at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def indexed(array: Array, index: Array) -> "_Updates":
    """For scatters whose every index is in range."""
    return _Updates(jnp.asarray(array), index)


class _Updates(NamedTuple):
    array: jax.Array
    places: Array

    def add(self, values: Array) -> Array:
        return self.array.at[self.places].add(values, mode="promise_in_bounds", wrap_negative_indices=False)

    def max(self, values: Array) -> Array:
        return self.array.at[self.places].max(values, mode="promise_in_bounds", wrap_negative_indices=False)


def sums(parts: Sequence[Array], axis: int) -> Sequence[Array]:
    """All in one pass. Several sums would each be split in two, and would repeat what they share."""
    zeros = [np.zeros((), part.dtype) for part in parts]
    return lax.reduce(list(parts), zeros, lambda a, b: list(map(operator.add, a, b)), (axis,))
