"""The problems in which the leader chooses the allocation: as the thesis's equations state it, and with shares."""

import importlib
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from bwlp_core import Pricer, Problem, Scenario


class Free(Problem):
    """The leader also chooses which open warehouse serves each customer."""

    name = "free"
    chooses_allocation = True
    understands = ("any_p",)

    def prepare(self) -> None:
        importlib.import_module("bwlp_plugins._solver.pricing.free")
        importlib.import_module("bwlp_plugins._solver.capacity.allocation.pricer")  # which compiles on use only

    def allocate(self, scenario: Scenario, sites: NDArray[np.int64]) -> NDArray[np.int64] | None:
        return Free.pricer(self, scenario).allocate(sites)

    def pricer(self, scenario: Scenario) -> Pricer:
        if scenario.throughput:
            from bwlp_plugins._solver.capacity.allocation.pricer import CapacityPricer

            return CapacityPricer(self, scenario)
        from bwlp_plugins._solver.pricing.free import FreePricer

        return FreePricer(self, scenario)


class Split(Free):
    """The leader may divide a customer's demand among several open warehouses."""

    name = "split"
    splits_demand = True

    by_product: bool = Field(default=False, description="Whether each of a customer's products has its own shares.")

    @model_validator(mode="after")
    def _refuse_a_ban_on_idle_sites(self) -> Self:
        if not self.allow_idle:
            raise ValueError(
                "allow_idle=false has no optimum here, since any tiny share would satisfy it. "
                "Give the sites a min_throughput instead, as in --default min_throughput=100"
            )
        return self
