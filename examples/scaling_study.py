"""How the best total falls with the budget, on generated instances of two sizes."""

import sys
from pathlib import Path

import pandas as pd

import jaxalloc

folder = Path(sys.argv[1] if sys.argv[1:] else "scaling-study")
paths = [folder / f"generated-{entities}.txt" for entities in (50, 200)]
for path, entities in zip(paths, (50, 200), strict=True):
    jaxalloc.write(jaxalloc.generate(entities, seed=0).instance, path, overwrite=True)

jaxalloc.run_study(
    paths, folder / "study", algorithms="anneal", evaluations=[30_000, 300_000], weights=[1, 1], repetitions=2
)
runs = pd.read_csv(folder / "study" / "runs.csv")
print(runs.groupby(["instance", "evaluations"])[["best_total", "search_seconds"]].mean())
