"""A follower for bwlp in plain NumPy: the economic order quantity with an all-units quantity discount."""

import numpy as np

from bwlp_core import ChargeFloor, InputError, Instance, LowerLevelSolver, Policies


class Discounts(LowerLevelSolver):
    """Orders of at least `discount_quantity` get the share `discount` off the `unit_price`.

    A warehouse minimises price(Q)·D + A·D/Q + h·Q/2, with no backorders and Q at most its storage capacity.
    At one price the best Q is √(2·A·D/h), so the only question is whether to stretch it to the discount.
    """

    site_columns = ("handling_cost", "order_cost", "holding_cost", "unit_price", "discount_quantity", "discount")

    def check(self, instance: Instance) -> None:
        data = instance.sites
        rules = {
            "order_cost must be above 0": data["order_cost"] > 0,
            "holding_cost must be above 0": data["holding_cost"] > 0,
            "storage_capacity must be above 0": _storage(instance) > 0,
            "unit_price must be finite, and 0 or more": np.isfinite(data["unit_price"]) & (data["unit_price"] >= 0),
            "discount_quantity must be 0 or more": data["discount_quantity"] >= 0,
            "discount must be from 0 to 1": (data["discount"] >= 0) & (data["discount"] <= 1),
        }
        if broken := [f'site "{instance.site_ids[ok.argmin()]}": {rule}' for rule, ok in rules.items() if not ok.all()]:
            raise InputError(*broken)

    def solve(self, instance: Instance, sites: np.ndarray, loads: np.ndarray) -> Policies:
        data, demand, storage = instance.sites, loads[:, 0], _storage(instance)[sites]
        ordering, half_holding = data["order_cost"][sites] * demand, data["holding_cost"][sites] / 2
        threshold, purchases = data["discount_quantity"][sites], data["unit_price"][sites] * demand

        plain = np.minimum(np.sqrt(ordering / half_holding), storage)
        stretched = np.maximum(plain, threshold)
        plain_cost = purchases + ordering / plain + half_holding * plain
        discounted_cost = purchases * (1 - data["discount"][sites]) + ordering / stretched + half_holding * stretched
        pays = (discounted_cost < plain_cost) & (stretched <= storage)
        return Policies(
            order_quantity=np.where(pays, stretched, plain),
            backorders=np.zeros(len(sites)),
            cost=np.where(pays, discounted_cost, plain_cost),
        )

    def details(self, instance: Instance, site: int, load: np.ndarray) -> dict[str, bool]:
        quantity = self.solve(instance, np.array([site]), load[None]).order_quantity[0]
        return {"discounted": bool(quantity >= instance.sites["discount_quantity"][site])}

    def charge_floor(self, instance: Instance) -> ChargeFloor:
        """Q is at least the lesser of the economic order quantity and the storage: two overlapping pieces."""
        data, storage, zeros = instance.sites, _storage(instance), np.zeros(instance.n_sites)
        limited, squared_rate = np.isfinite(storage), data["handling_cost"] ** 2
        return ChargeFloor(
            low=np.column_stack([zeros, np.where(limited, 0.0, np.inf)]),
            high=np.column_stack([zeros + np.inf, np.where(limited, np.inf, 0.0)]),
            constant=np.column_stack([zeros, squared_rate * np.where(limited, storage, 0.0) ** 2]),
            linear=np.column_stack([squared_rate * 2 * data["order_cost"] / data["holding_cost"], zeros]),
            quadratic=np.column_stack([zeros, zeros]),
        )


def _storage(instance: Instance) -> np.ndarray:
    limited = "storage_capacity" in instance.sites
    return instance.sites["storage_capacity"] if limited else np.full(instance.n_sites, np.inf)
