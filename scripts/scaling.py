"""Sweeps batch size, population, instance size, threads and devices on the hardware that it finds.

python scripts/scaling.py [--out FOLDER] [--seconds S]

Each point runs in a fresh process on a generated instance, so its compile time and peak memory are its own.
"""

import argparse
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from measuring import measured, timed, write_csv

_MEASURES = {
    "per_second": "scored a second",
    "compile_seconds": "compile seconds",
    "peak_megabytes": "peak host MB",
}


def measure(sweep: str, value: int, seconds: float) -> dict[str, Any]:
    import jax
    import numpy as np

    import jaxalloc

    instance = jaxalloc.generate(value if sweep == "entities" else 150, seed=1).instance
    if sweep == "batch":
        batch = np.random.default_rng(0).integers(len(instance.areas), size=(value, 150), dtype=np.int32)
        first, times = timed(lambda: jaxalloc.evaluate(instance, batch)), [0.0]
        while sum(times) < seconds:
            times.append(timed(lambda: jaxalloc.evaluate(instance, batch)))
        run_seconds, scored = float(np.median(times[1:])), value
        compile_seconds = first - run_seconds
    else:
        settings = {sweep: value} if sweep in ("population", "threads") else {}
        result = jaxalloc.solve(instance, seconds, weights=(1, 1), **settings)
        compile_seconds, run_seconds, scored = (
            result.compile_seconds,
            result.search_seconds,
            result.moves_scored,
        )
    device = jax.devices()[0]
    return {
        "device": device.device_kind,
        "compile_seconds": round(compile_seconds, 2),
        "run_seconds": round(run_seconds, 6),
        "per_second": round(scored / run_seconds),
        "peak_device_megabytes": (device.memory_stats() or {}).get("peak_bytes_in_use", 0) >> 20,
    }


def points() -> Iterator[tuple[str, int, dict[str, str]]]:
    probe = (
        "from jaxalloc.backend.devices import find_hardware as f; h = f(); print(h.platform, "
        "len(h.devices), h.threads)"
    )
    platform, *counts = measured(sys.executable, "-c", probe).output.split()
    devices, cores = map(int, counts)

    def doublings(most: int) -> list[int]:
        return sorted({most, *(2**power for power in range(most.bit_length()))})

    sweeps = {
        "batch": [1, 64, 1024, 16_384, 262_144],
        "population": [2, 16, 128, 1024] + [8192] * (platform == "gpu"),
        "entities": [150, 600, 2000, 6000, 20_000],
        "threads": doublings(cores) * (platform == "cpu"),
    }
    for sweep, values in sweeps.items():
        yield from ((sweep, value, {}) for value in values)
    visible = os.environ.get("CUDA_VISIBLE_DEVICES", ",".join(map(str, range(devices)))).split(",")
    for count in doublings(devices if platform == "gpu" else cores):
        yield (
            "devices",
            count,
            {"CUDA_VISIBLE_DEVICES": ",".join(visible[:count])}
            if platform == "gpu"
            else {"JAX_NUM_CPU_DEVICES": str(count)},
        )


def plot(rows: list[dict[str, Any]], path: Path) -> None:
    sweeps = list(dict.fromkeys(row["sweep"] for row in rows))
    figure = Figure(figsize=(2.7 * len(sweeps), 6.5), layout="constrained")
    figure.suptitle(f"Generated instances on {rows[0]['device']}: allocations for batch, moves for the rest")
    for column, sweep in zip(
        figure.subplots(len(_MEASURES), len(sweeps), sharex="col").T, sweeps, strict=True
    ):
        own = [row for row in rows if row["sweep"] == sweep]
        values = [row["value"] for row in own]
        for panel, (measure_name, label) in zip(column, _MEASURES.items(), strict=True):
            heights = [row[measure_name] for row in own]
            panel.plot(values, heights, "o-")
            panel.set(xscale="log", ylim=(0, 1.15 * max(heights)), ylabel=label if sweep == sweeps[0] else "")
            panel.set_xticks(
                values, [f"{value // 1000}k" if value >= 1000 else str(value) for value in values]
            )
            panel.minorticks_off()
        column[-1].set_xlabel(sweep)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/scaling"))
    parser.add_argument("--seconds", type=float, default=2, help="of work at each point")
    parser.add_argument(
        "--point", nargs=2, metavar=("SWEEP", "VALUE"), help="measure one point, and print it as JSON"
    )
    arguments = parser.parse_args()
    if arguments.point:
        print(json.dumps(measure(arguments.point[0], int(arguments.point[1]), arguments.seconds)))
        return
    rows = []
    for sweep, value, environment in points():
        command = sys.executable, __file__, "--point", sweep, value, "--seconds", arguments.seconds
        process = measured(*command, JAX_ENABLE_COMPILATION_CACHE="false", **environment)
        rows.append(
            {
                "sweep": sweep,
                "value": value,
                **json.loads(process.output),
                "peak_megabytes": round(process.peak_megabytes),
            }
        )
        print(rows[-1], flush=True)
    write_csv(arguments.out / "scaling.csv", rows)
    plot(rows, arguments.out / "scaling.png")


if __name__ == "__main__":
    main()
