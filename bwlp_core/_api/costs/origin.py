"""Which source an instance's costs have."""

from bwlp_core._api.costs.points import PointCosts
from bwlp_core._api.costs.source import CostSource, MatrixCosts
from bwlp_core._api.geometry import _points, shared_axes
from bwlp_core._api.instance import Instance


def source_of(instance: Instance) -> CostSource:
    if "_cost_source" not in vars(instance) or instance.rate is None:
        axes = shared_axes(instance.sites, instance.customers)
        if instance.rate is None or axes is None:
            return MatrixCosts(instance.costs)
        points = _points(instance.sites, axes), _points(instance.customers, axes)
        source = PointCosts(
            *points, instance.customers["demand"], instance.rate, instance.detour, instance.max_distance
        )
        vars(instance)["_cost_source"] = MatrixCosts(instance.costs) if source.prefers_matrix else source
    found: CostSource = vars(instance)["_cost_source"]
    return found
