"""The archive's attainment surface, as a table in which a kernel can look up whether a visit is news."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from ...backend.rows import at
from ...model.arrays import Array, int32
from ..archive import Members

ATTAINMENT_LEVELS = 256
NONE_YET = np.iinfo(np.int32).max


class Attainment(NamedTuple):
    """The archive's lowest F1 at each F2, from F2 = `base` up in steps of 2 ** `shift`."""

    f1: Array
    base: Array
    shift: Array

    def f1_at(self, f2: Array) -> Array:
        return at(self.f1, jnp.clip((f2 - self.base) >> self.shift, 0, ATTAINMENT_LEVELS - 1))


def attainment_of(members: Members) -> Attainment:
    """Below the archive's lowest F2, any F1 is news."""
    if not len(members.f1):
        return Attainment(np.zeros(ATTAINMENT_LEVELS, np.int32), int32(0), int32(0))
    shift = (int(np.ptp(members.f2)) // (ATTAINMENT_LEVELS - 3)).bit_length()
    base = members.f2[-1] - (1 << shift)
    reached = np.searchsorted(-members.f2, -(base + (np.arange(ATTAINMENT_LEVELS) << shift)))
    f1 = np.append(members.f1, min(2 * members.f1[-1] + 2**16, NONE_YET))[reached]
    return Attainment(f1.astype(np.int32), int32(base), int32(shift))
