"""Whether a search with a tenth of the runs finds a setting as good as the best of a full factorial design.

    python examples/benchmarks/tuning.py [bso] [ga]

Both tune on the same six instances, and the search has the ranges that the design's levels span. The winners are
judged on twelve other instances with other seeds. Runs end at a number of evaluations, so the figures repeat.
"""

import logging
import tempfile
from pathlib import Path
from statistics import fmean

from common import main

from bwlp_core import bench, compare, generate, tune

EVALUATIONS = 15_000
TRAINING, JUDGING, RUNS, SEARCHES = 6, 12, 3, 5


def instances(seeds: range) -> list:
    return [generate(80, 120, p=12, seed=seed, inventory_share=0.4) for seed in seeds]


def contest(algorithm: str, levels: dict[str, list], ranges: dict[str, dict]) -> None:
    design = {"algorithm": algorithm, "max_evaluations": EVALUATIONS, "runs": RUNS, "instances": TRAINING}
    options = {"suite": instances(range(TRAINING)), "workers": 1}
    with tempfile.TemporaryDirectory() as scratch:
        ranking = tune(design | {"factors": levels}, Path(scratch, "factorial"), **options)
        runs = int(ranking["runs"].sum())
        winners = {"defaults": {}, "factorial": ranking.attrs["best"]}
        winners["median"] = ranking[list(levels)].to_dict("records")[len(ranking) // 2]
        for seed in range(1, SEARCHES + 1):
            own = design | {"factors": levels | ranges, "seed": seed}
            winners[f"search{seed}"] = tune(own, Path(scratch, str(seed)), budget=runs // 10, **options).attrs["best"]

        judging = Path(scratch, "judging")
        settings = {f"{label}.{key}": value for label, own in winners.items() for key, value in own.items()}
        suite, labels = instances(range(100, 100 + JUDGING)), dict.fromkeys(winners, algorithm)
        bench(suite, labels, judging, parameters=settings, runs=RUNS, seed=100, max_evaluations=EVALUATIONS, workers=1)
        bench(suite, "exact", judging, workers=1)
        gaps = compare(judging, table="overall").set_index("algorithm")["mean_gap_percent"]
        tests = {
            label: compare(judging, [label, "factorial"], table="pairs").iloc[0]
            for label in winners.keys() - {"factorial"}
        }
    print(f"The design has {len(ranking)} settings and {runs:,} runs; each search has {runs // 10}.")
    for label, setting in winners.items():
        against = f"Wilcoxon's p against the factorial's {tests[label]['wilcoxon_p']}" if label in tests else ""
        print(f"{label:10} gap {gaps[label]:.3f}%  {setting}  {against}")
    searched = fmean(gaps[label] for label in winners if label.startswith("search"))
    print(f"Mean gap of the searches' winners: {searched:.3f}% (target: the factorial's {gaps['factorial']:.3f}%)")


def bso() -> None:
    """Population, groups and two probabilities."""
    shares = {name: [0.1, 0.5, 0.9] for name in ("combine_probability", "replace_centre_probability")}
    contest(
        "bso",
        {"population": [10, 100, 1000], "groups": [2, 4, 8]} | shares,
        {"population": {"low": 10, "high": 1000, "log": True}, "groups": {"low": 2, "high": 8}}
        | {name: {"low": 0.1, "high": 0.9} for name in shares},
    )


def ga() -> None:
    """Population, mutation, repair and the cut."""
    contest(
        "ga",
        {
            "population": [20, 60, 180],
            "mutation_probability": [0.1, 0.5, 0.9],
            "repair_candidates": [4, 16, 64],
            "cut": ["random", "midpoint"],
        },
        {
            "population": {"low": 20, "high": 180, "log": True},
            "mutation_probability": {"low": 0.1, "high": 0.9},
            "repair_candidates": {"low": 4, "high": 64, "log": True},
        },
    )


if __name__ == "__main__":
    logging.getLogger("bwlp").setLevel(logging.ERROR)
    main(bso, ga)
