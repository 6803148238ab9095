"""The paper's population-based hybrid annealing algorithm."""

from ...search.paper.parameters import FITNESS_METHODS, PAPER_EVALUATIONS, PaperParameters
from ...search.settings import Algorithm

ALGORITHM = Algorithm(
    "pbaa",
    f"{__name__}.search:Pbaa",
    PaperParameters,
    evaluations=PAPER_EVALUATIONS,
    fitness_methods=FITNESS_METHODS,
)
