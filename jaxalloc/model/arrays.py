"""The type of values that the host and a device can both compute with."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np

if TYPE_CHECKING:
    import jax

    Array: TypeAlias = jax.Array | np.ndarray
else:
    Array = np.ndarray  # only annotations use it, and the model must load without JAX


def int32(value: int | np.integer) -> np.ndarray:
    """A scalar that a kernel can take."""
    return np.array(value, np.int32)
