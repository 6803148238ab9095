"""The search that suits a GPU: many chains, each making many moves a step, with no wait for the host."""

from ...search.settings import Algorithm
from .parameters import WideParameters

ALGORITHM = Algorithm("wide", f"{__name__}.search:Wide", WideParameters, device="gpu")
