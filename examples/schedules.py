"""Three Optax schedules beside the default, compared in a study. Its figures/ folder has the plots."""

import sys
from pathlib import Path

import optax

import jaxalloc

# Each is called with 0 to 1000 as a cycle passes, and gives a temperature in units of the weighted total.
exponential = optax.exponential_decay(8.0, 1000, 0.1)
cosine = optax.cosine_decay_schedule(8.0, 1000, alpha=0.1)
quench = optax.constant_schedule(0.5)

if __name__ == "__main__":
    folder = sys.argv[1] if sys.argv[1:] else "schedules-study"
    for run in jaxalloc.run_study(Path(__file__).with_suffix(".toml"), folder).runs:
        print(run["schedule"], run["repetition"], run["best_total"])
