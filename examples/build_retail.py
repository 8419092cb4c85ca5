"""Write examples/retail: an online retailer on the built-in example's cities. All amounts are invented."""

from pathlib import Path

import numpy as np
import pandas as pd

from bwlp_core import load

# Units sold per 1,000 people and year, volume, holding cost, order cost, and handling cost per unit ordered
PRODUCTS = {"books": (9.0, 1, 6, 500, 20), "kitchen": (4.0, 4, 14, 800, 45), "screens": (1.2, 9, 60, 1200, 140)}
COLUMNS = ("volume", "holding_cost", "order_cost", "handling_cost")


def tables() -> dict[str, pd.DataFrame]:
    mexico, rng = load(), np.random.default_rng(0)
    sites = pd.DataFrame({name: mexico.sites[name] for name in ("lat", "lon", "fixed_cost")}, mexico.site_ids)
    customers = pd.DataFrame({name: mexico.customers[name] for name in ("lat", "lon")}, mexico.customer_ids)
    sites["throughput_capacity"] = rng.choice([80_000, 120_000, 180_000], len(sites))
    sites["throughput_capacity_std"] = sites["throughput_capacity"] // 50
    sites["min_throughput"] = sites["throughput_capacity"] // 5
    sites["fixed_cost"] = (sites["fixed_cost"] * np.sqrt(sites["throughput_capacity"] / 120_000)).round(-3)
    sites["storage_capacity"] = sites["throughput_capacity"] // 2
    sites["storage_capacity_std"] = sites["storage_capacity"] // 50
    sites["lead_time"] = rng.choice([0.02, 0.04, 0.06], len(sites))
    for product, (sold, *figures) in PRODUCTS.items():
        demand = mexico.customers["population"] / 1000 * sold * rng.uniform(0.6, 1.4, len(customers))
        customers[f"demand:{product}"] = demand.round()
        customers[f"demand_std:{product}"] = (6 * np.sqrt(demand)).round()
        for column, figure in zip(COLUMNS, figures, strict=True):
            spread = 1 if column == "volume" else rng.uniform(0.7, 1.3, len(sites))
            sites[f"{column}:{product}"] = np.round(figure * spread)
        sites[f"backorder_time_cost:{product}"] = 10 * sites[f"holding_cost:{product}"]
    return {"sites": sites, "customers": customers}


if __name__ == "__main__":
    folder = Path(__file__).parent / "retail"
    folder.mkdir(exist_ok=True)
    for name, table in tables().items():
        table.to_csv(folder / f"{name}.csv", index_label="id", float_format="%.10g")
