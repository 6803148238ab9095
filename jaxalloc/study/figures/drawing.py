"""What the figures share."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..rows import Row


def new_panels(
    title: str, count: int, width: float = 4.6, height: float = 3.8, sharex: bool = True
) -> tuple[Figure, list[Axes]]:
    across = 2 if count == 4 else min(count, 3)
    rows = -(-count // across)
    figure = Figure(figsize=(width * across, height * rows), layout="constrained")
    figure.suptitle(title, parse_math=False)
    panels = list(figure.subplots(rows, across, sharex=sharex, sharey=True, squeeze=False).ravel())
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def columns(rows: list[Row], *names: str) -> list[list[float]]:
    return [[row[name] for row in rows] for name in names]


def as_png(figure: Figure) -> bytes:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=100)
    return data.getvalue()


def label_of(row: Row) -> str:
    """A method's name, as text that Matplotlib will not take for a formula."""
    return f"{row['algorithm']} {row['fitness']}".strip().replace("$", r"\$")


def line_style(number: int) -> Row:
    return {"color": f"C{number % 10}", "linestyle": ("-", "--", ":", "-.")[number // 10 % 4]}


def log_axis(panel: Axes, label: str) -> None:
    """Matplotlib's own labels collide over a short range."""
    panel.set(xscale="log", xlabel=label)
    low, high = panel.get_xlim()
    panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    panel.xaxis.set(major_formatter="{x:,.8g}", minor_formatter="")
