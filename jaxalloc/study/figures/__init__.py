"""A study's figures, drawn from its tables."""

from ..rows import Tables
from .comparison import comparison_figures
from .drawing import as_png
from .paper import paper_figures
from .scaling import scaling_figure


def figures(tables: Tables) -> dict[str, bytes]:
    drawn = (
        {"scaling": scaling_figure(tables)}
        if tables["scaling"]
        else paper_figures(tables) | comparison_figures(tables)
    )
    return {f"figures/{name}.png": as_png(figure) for name, figure in drawn.items()}
