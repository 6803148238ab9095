"""Measures speed and memory beside their baselines. Run it with nothing else running.

python scripts/benchmark.py OSAP_FOLDER [SECTION ...]
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import baselines
import numpy as np
import reshaping
from measuring import JAXALLOC, measured, timed

import jaxalloc


def moves(osap: Path, scratch: Path) -> None:
    path = osap / "nott" / "nott1.txt"
    for seed in range(3):
        ours = jaxalloc.solve(jaxalloc.read(path), 3, seed, weights=(1, 1))
        rate, turns = ours.moves_scored / ours.search_seconds, ours.evaluations / ours.search_seconds
        theirs = sum(run["moves_per_second"] for run in baselines.anneal_c(path, 3, seed))
        print(
            f"{rate / 1e6:.1f} M moves/s in {turns / 1e6:.2f} M turns/s; anneal.c {theirs / 1e6:.1f} "
            f"M; {rate / theirs:.1f} x"
        )


def batch(osap: Path, scratch: Path) -> None:
    for path in (osap / "nott" / "nott1.txt", osap / "PNe150" / "p000_n000.txt"):
        instance, numpy_score = jaxalloc.read(path), baselines.numpy_scorer(path)
        allocations = np.random.default_rng(0).integers(
            len(instance.areas), size=(16_384, len(instance.entities)), dtype=np.int32
        )
        np.testing.assert_allclose(
            np.stack(jaxalloc.evaluate(instance, allocations)[:2], axis=1), numpy_score(allocations)
        )
        calls = (
            lambda i=instance, a=allocations: jaxalloc.evaluate(i, a),
            lambda s=numpy_score, a=allocations: s(a),
        )
        ours, theirs = 16_384 / np.median([[timed(call) for call in calls] for _ in range(15)], axis=0)
        print(
            f"{path.stem}: {ours / 1e6:.2f} M allocations/s; NumPy {theirs / 1e6:.3f} M; "
            f"{ours / theirs:.1f} x"
        )
    np.save(scratch / "million.npy", np.resize(allocations, (10**6, allocations.shape[1])))
    process = measured(*JAXALLOC, "evaluate", path, scratch / "million.npy")
    print(f"a million from a .npy file: {process.seconds:.1f} s, {process.peak_megabytes:.0f} MB")


def startup(osap: Path, scratch: Path) -> None:
    solve = (
        *JAXALLOC,
        "solve",
        osap / "nott" / "nott1.txt",
        "--seconds",
        0.5,
        "--out",
        scratch / "r",
        "--overwrite",
    )
    for state in ("cold", "warm"):
        beyond = [
            measured(*solve, JAX_COMPILATION_CACHE_DIR=str(scratch / f"cache{attempt}")).seconds
            - jaxalloc.load(scratch / "r").search_seconds
            for attempt in range(3)
        ]
        print(f"beyond the search, {state}: {statistics.median(beyond):.1f} s")
    print(f"--help: {measured(*JAXALLOC, '--help').seconds:.2f} s")
    jaxalloc.write(jaxalloc.generate(6000, areas=4000, constraints=10_000).instance, scratch / "book.xlsx")
    jaxalloc.write(jaxalloc.generate(20_000, areas=15_000).instance, scratch / "large.xlsx")
    for rows, name in (("20,000", "book.xlsx"), ("75,000", "large.xlsx")):
        print(f"a workbook of {rows} rows: {timed(lambda name=name: jaxalloc.read(scratch / name)):.1f} s")


def paper(osap: Path, scratch: Path) -> None:
    path = osap / "nott" / "nott1.txt"
    instance = jaxalloc.read(path)
    full, delta = (baselines.python_moves_per_second(path, 2, by_delta) for by_delta in (False, True))
    print(f"plain Python: {full:,.0f} moves/s rescoring in full, {delta:,.0f} by deltas")
    for algorithm, parameters in (
        ("paes", {}),
        ("pbaa", {}),
        *(("pbaa", {"sample": size}) for size in (1, 20, 50)),
    ):
        runs = [
            jaxalloc.solve(instance, seed=seed, algorithm=algorithm, parameters=parameters)
            for seed in range(3)
        ]
        seconds, scored, total = np.median(
            [(run.search_seconds, run.moves_scored, run.best.total) for run in runs], axis=0
        )
        rate = scored / seconds
        print(
            f"{algorithm} {parameters or ''}: {seconds:.2f} s, {scored:,.0f} moves, total {total:g}; "
            f"{rate / full:.0f} x and {rate / delta:.0f} x Python"
        )


def study(osap: Path, scratch: Path) -> None:
    design = Path(__file__).parent.parent / "instances" / "paper.toml"
    files = osap / "nott" / "nott1.txt", osap / "nott" / "nott1b.txt", design.with_name("generated-trent1")
    flags = "--algorithms", "pbaa,paes", "--fitness", "aggregate,dominance,relaxed", "--no-correlations"
    process = measured(
        *JAXALLOC,
        "study",
        design,
        *files,
        *flags,
        "--out",
        scratch / "study",
        JAX_COMPILATION_CACHE_DIR=str(scratch / "cold"),
    )
    print(f"{process.output.partition(',')[0]} in {process.seconds:.0f} s")


def large(osap: Path, scratch: Path) -> None:
    estate = jaxalloc.generate(20_000, seed=1, areas=15_000, constraints=40_000)
    print(f"planted total {jaxalloc.evaluate(*estate).total:,.0f}")
    cases = {
        "2,000": (jaxalloc.generate(2000, seed=1).instance, 4.5),
        "20,000": (estate.instance, 45),
        "20,000 with a hub": (reshaping.with_hub(estate.instance, 1000), 45),
    }
    for name, (instance, seconds) in cases.items():
        jaxalloc.write(instance, scratch / "estate.txt", overwrite=True)
        process = measured(
            *JAXALLOC,
            "solve",
            scratch / "estate.txt",
            "--seconds",
            seconds,
            "--out",
            scratch / "e",
            "--overwrite",
        )
        result = jaxalloc.load(scratch / "e")
        print(
            f"{name}: total {result.best.total:,.0f}, {len(result.front)} plans, "
            f"{process.seconds:.0f} s in all, "
            f"{process.peak_megabytes:.0f} MB, "
            f"{1e9 * result.search_seconds / result.moves_scored:.1f} ns a move"
        )


def middling(osap: Path, scratch: Path) -> None:
    cases = {
        "generated": jaxalloc.generate(1500, seed=2).instance,
        "10 x nott1": reshaping.joined([jaxalloc.read(osap / "nott" / "nott1.txt")] * 10),
        "10 PNe150 files": reshaping.joined(
            [jaxalloc.read(path) for path in sorted(osap.glob("PNe150/*.txt"))[:10]]
        ),
    }
    for number, (name, instance) in enumerate(cases.items()):
        jaxalloc.write(instance, path := scratch / f"middling{number}.txt")
        ours = sum(baselines.refereed(path, jaxalloc.solve(instance, 10, weights=(1, 1)).best.allocation))
        theirs = min(
            (run["total"] for run in baselines.anneal_c(path, 10, 0) if run["total"] is not None),
            default="nothing feasible",
        )
        print(f"{name}, 10 s: {ours:.1f}; anneal.c {theirs}")


if __name__ == "__main__":
    sections = {
        section.__name__: section for section in (moves, batch, startup, paper, study, large, middling)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("osap", type=Path, help="the folder of public benchmarks")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; default: all")
    parser.add_argument(
        "--keep", type=Path, help="a new folder for the files made, which are otherwise deleted"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error(f"there is no section {unknown.pop()}")
    with tempfile.TemporaryDirectory() as temporary:
        (folder := arguments.keep or Path(temporary)).mkdir(parents=True, exist_ok=True)
        for name in arguments.sections or sections:
            print(f"== {name}", flush=True)
            sections[name](arguments.osap, folder)
