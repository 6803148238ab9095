"""The default search: a few annealing chains, each as quick as one CPU core can make it."""

from ...search.settings import Algorithm
from .parameters import AnnealParameters

ALGORITHM = Algorithm(
    "anneal",
    f"{__name__}.search:Anneal",
    AnnealParameters,
    later_arrays=("cap", "curve", "tied"),
    former_names={"enforced": "insisted", "penalty_weights": "pressure"},
)
