"""Throughput, speed-up, memory and quality, against each thing that a scaling study varies."""

from matplotlib.figure import Figure

from ..measures.scaling import MEASURES
from ..rows import Tables, grouped
from .drawing import columns, label_of, line_style


def scaling_figure(tables: Tables) -> Figure:
    factors = grouped(tables["scaling"], lambda row: row["factor"])
    numbers = {label: number for number, label in enumerate(grouped(tables["scaling"], label_of))}
    figure = Figure(figsize=(4.2 * len(factors), 2.5 * len(MEASURES)), layout="constrained")
    figure.suptitle("Medians, with the exponent of a fitted power law", parse_math=False)
    grid = figure.subplots(len(MEASURES), len(factors), sharex="col", squeeze=False)
    for panels, (factor, rows) in zip(grid.T, factors.items(), strict=True):
        for panel, (measure, title) in zip(panels, MEASURES.items(), strict=True):
            for label, points in grouped(
                (row for row in rows if row["measure"] == measure), label_of
            ).items():
                legend = f"{label}: {points[0]['exponent']:+.2f}"
                panel.plot(
                    *columns(points, "value", "median"),
                    marker="o",
                    label=legend,
                    **line_style(numbers[label]),
                )
            panel.set(xscale="log", ylabel=title if panels[0] is grid[0, 0] else "")
            if panel.lines:
                panel.set_ylim(0, 1.15 * panel.dataLim.y1)
                panel.legend(fontsize="small")
        values = sorted({row["value"] for row in rows})
        panels[-1].set_xticks(values, [f"{value:,}" for value in values])
        panels[-1].minorticks_off()
        panels[-1].set_xlabel("threads, or GPUs" if factor == "parallel" else factor)
    return figure
