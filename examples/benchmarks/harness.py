"""What `bwlp bench` gains from a second worker, and what it adds to each run.

    python examples/benchmarks/harness.py [--runs 2] [--repeats 1]

Both figures come from whole commands on the built-in suite, start-up included, on an otherwise idle machine.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LEAST_SPEED_UP = 1.7
MOST_OVERHEAD = 0.010
COMMAND = [sys.executable, "-c", "from bwlp_core._cli.main import main; main()", "bench", "thesis"]


def study(*options: object) -> tuple[float, list[dict]]:
    """The seconds that the command took, and its runs."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        subprocess.run([*COMMAND, *map(str, options), "-o", folder], check=True, capture_output=True)
        seconds = time.perf_counter() - started
        runs = [json.loads(line) for line in Path(folder, "runs.jsonl").read_text().splitlines()]
    if failed := [run for run in runs if run["cost"] is None]:
        sys.exit(f"A run failed: {failed[0]['error']}")
    return seconds, runs


def speed_up(count: int) -> float:
    """A fixed amount of work, not of time, so that workers which slow each other down show."""
    (alone, first), (together, second) = (study("-a", "bso", "--runs", count, "--workers", n) for n in (1, 2))
    answers = [sorted((run["instance"], run["seed"], run["cost"]) for run in runs) for runs in (first, second)]
    if answers[0] != answers[1]:
        sys.exit("One worker and two gave different results.")
    print(f"{len(first)} runs of bso: {alone:.1f} s with 1 worker, {together:.1f} s with 2")
    return alone / together


def overhead(count: int) -> float:
    """All the time outside the searches, for runs of one evaluation, divided by their number."""
    seconds, runs = study("-a", "ils", "--max-evaluations", 1, "--runs", count, "--workers", 1)
    searching = sum(run["seconds"] for run in runs)
    print(f"{len(runs)} runs of one evaluation: {seconds:.1f} s, of which {searching:.1f} s searching")
    return (seconds - searching) / len(runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=2, help="runs of bso on each of the 37 instances")
    parser.add_argument("--repeats", type=int, default=1, help="the median of this many measurements counts")
    options = parser.parse_args()
    study("-a", "bso", "-a", "ils", "--runs", 1, "--only", "*[a-z]1", "--workers", 1)  # compiles, if need be
    gain = statistics.median(speed_up(options.runs) for _ in range(options.repeats))
    added = statistics.median(overhead(40 * options.runs) for _ in range(options.repeats))
    print(f"2 workers are {gain:.2f} times as fast as 1 (target: at least {LEAST_SPEED_UP})")
    print(f"The harness adds {1000 * added:.1f} ms a run (target: under {1000 * MOST_OVERHEAD:.0f})")
    sys.exit(0 if gain >= LEAST_SPEED_UP and added < MOST_OVERHEAD else 1)


if __name__ == "__main__":
    main()
