"""Energies are whole numbers, so that sums come out the same in any order and on any device."""

import jax.numpy as jnp
import numpy as np
from jax import lax

from ...model.arrays import Array

TEMPERATURE = 1024  # the energy of one temperature, which sets the scale
THRESHOLD_BITS = 12
QUANTILES = (np.random.RandomState(0).permutation(2**THRESHOLD_BITS) + 0.5) / 2**THRESHOLD_BITS


def energy(amount: Array, slope: Array, bound: float = 2.0**27) -> Array:
    """Each product is rounded on its own, so no device can fuse it into a sum that rounds otherwise."""
    return lax.clamp(np.float32(-bound), jnp.float32(amount) * slope, np.float32(bound)).astype(jnp.int32)
