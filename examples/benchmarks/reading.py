"""How the time and memory of reading grow with the size of the data.

    python examples/benchmarks/reading.py

Each format is written at the size of OR-Library's capa (100 sites × 1,000 customers) and with ten times as many
customers. Growth is linear if ten times the data takes about ten times as much. Each reading has a fresh process;
time is in processor seconds, and memory is the rise in peak resident memory.
"""

import csv
import importlib
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from bwlp_core import Instance, generate, load, save

N_SITES, N_CUSTOMERS, FACTOR = 100, 1000, 10


def write_orlib(instance: Instance, path: Path) -> None:
    lines = [f"{instance.n_sites} {instance.n_customers}", *(f"0 {cost}" for cost in instance.sites["fixed_cost"])]
    for demand, costs in zip(instance.customers["demand"], instance.costs.T.tolist(), strict=True):
        lines += [str(demand), " ".join(map(str, costs))]
    path.write_text("\n".join(lines))


def write_long_form(instance: Instance, path: Path, *, messy: bool) -> None:
    """Messy means UTF-16, semicolons, currency signs, thousands points and decimal commas."""
    european = str.maketrans(",.", ".,")
    with path.open("w", newline="", encoding="utf-16" if messy else "utf-8") as stream:
        writer = csv.writer(stream, delimiter=";" if messy else ",")
        writer.writerow(["site", "customer", "cost"])
        for site, costs in zip(instance.site_ids, instance.costs.tolist(), strict=True):
            cells = [f"{cost:,.2f} €".translate(european) for cost in costs] if messy else costs
            writer.writerows((site, *pair) for pair in zip(instance.customer_ids, cells, strict=True))


def samples(folder: Path, n_customers: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each format's name, and the arguments with which `load` reads it."""
    points = generate(N_SITES, n_customers)
    instance = points.replace(costs=points.costs.round(2), rate=None)
    write_orlib(instance, folder / "cap.txt")
    yield "OR-Library", {"path": folder / "cap.txt"}
    for title, name in (("JSON", "instance.json"), ("CSV, matrix", "tables"), ("xlsx, matrix", "book.xlsx")):
        save(instance, folder / name)
        yield title, {"path": folder / name}
    for title, messy in (("CSV, long form", False), ("CSV, long form, messy", True)):
        write_long_form(instance, folder / "long.csv", messy=messy)
        tables = {role: folder / "tables" / f"{role}.csv" for role in ("sites", "customers")}
        yield title, tables | {"costs": folder / "long.csv"}


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(arguments: dict[str, Any]) -> tuple[float, float]:
    """Seconds and megabytes, with imports left out."""
    importlib.import_module("python_calamine")
    load()
    memory, started = peak_megabytes(), time.process_time()
    load(**arguments)
    return time.process_time() - started, max(peak_megabytes() - memory, 0.1)


def main() -> None:
    figures: dict[str, list[tuple[float, float]]] = {}
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver"), max_tasks_per_child=1) as fresh:
        for n_customers in (N_CUSTOMERS, FACTOR * N_CUSTOMERS):
            with tempfile.TemporaryDirectory() as folder:
                for title, arguments in samples(Path(folder), n_customers):
                    figures.setdefault(title, []).append(fresh.submit(measure, arguments).result())
    print(f"| Format | Seconds | at {FACTOR}× | Ratio | MB | at {FACTOR}× | Ratio |\n|---|" + "---:|" * 6)
    for title, ((seconds, memory), (more_seconds, more_memory)) in figures.items():
        print(
            f"| {title} | {seconds:.3f} | {more_seconds:.2f} | {more_seconds / seconds:.1f} "
            f"| {memory:.0f} | {more_memory:.0f} | {more_memory / memory:.1f} |"
        )


if __name__ == "__main__":
    main()
