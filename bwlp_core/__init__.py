"""Bilevel warehouse location with inventory policies.

Everything public is exported here, or by the modules `plots`, `pymoo` and `testing`. Names are imported on
first use, so that `bwlp --help` starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bwlp_core._api.algorithm import Algorithm as Algorithm
    from bwlp_core._api.bound import Bound as Bound
    from bwlp_core._api.costs.pairs import PairCosts as PairCosts
    from bwlp_core._api.costs.points import PointCosts as PointCosts
    from bwlp_core._api.costs.source import CostSource as CostSource
    from bwlp_core._api.errors import BwlpError as BwlpError
    from bwlp_core._api.errors import InfeasibleError as InfeasibleError
    from bwlp_core._api.errors import InputError as InputError
    from bwlp_core._api.errors import PluginError as PluginError
    from bwlp_core._api.format import Format as Format
    from bwlp_core._api.format import Source as Source
    from bwlp_core._api.instance import Instance as Instance
    from bwlp_core._api.ledger import Progress as Progress
    from bwlp_core._api.lower_level import ChargeFloor as ChargeFloor
    from bwlp_core._api.lower_level import ChargeKernel as ChargeKernel
    from bwlp_core._api.lower_level import DemandRisk as DemandRisk
    from bwlp_core._api.lower_level import LoadFloor as LoadFloor
    from bwlp_core._api.lower_level import LowerLevelSolver as LowerLevelSolver
    from bwlp_core._api.lower_level import Policies as Policies
    from bwlp_core._api.lower_level import TiltedFloor as TiltedFloor
    from bwlp_core._api.network import Shares as Shares
    from bwlp_core._api.plugin import hookimpl as hookimpl
    from bwlp_core._api.problem import Pricer as Pricer
    from bwlp_core._api.problem import Problem as Problem
    from bwlp_core._api.result import Result as Result
    from bwlp_core._api.run import Run as Run
    from bwlp_core._api.scenario import Scenario as Scenario
    from bwlp_core._api.sweep import Sweep as Sweep
    from bwlp_core._api.throughput import Throughput as Throughput
    from bwlp_core._authoring.generate import generate as generate
    from bwlp_core._authoring.save import save as save
    from bwlp_core._engine.registry import Registry as Registry
    from bwlp_core._engine.registry import discover as discover
    from bwlp_core._engine.solve import evaluate as evaluate
    from bwlp_core._engine.solve import solve as solve
    from bwlp_core._engine.sweep import sweep as sweep
    from bwlp_core._input.load import load as load
    from bwlp_core._studies.frames import bench as bench
    from bwlp_core._studies.frames import compare as compare
    from bwlp_core._studies.frames import tune as tune

_HOMES = {
    "Algorithm": "_api.algorithm",
    "Bound": "_api.bound",
    "BwlpError": "_api.errors",
    "ChargeFloor": "_api.lower_level",
    "ChargeKernel": "_api.lower_level",
    "CostSource": "_api.costs.source",
    "DemandRisk": "_api.lower_level",
    "Format": "_api.format",
    "InfeasibleError": "_api.errors",
    "InputError": "_api.errors",
    "Instance": "_api.instance",
    "LoadFloor": "_api.lower_level",
    "LowerLevelSolver": "_api.lower_level",
    "PairCosts": "_api.costs.pairs",
    "PluginError": "_api.errors",
    "PointCosts": "_api.costs.points",
    "Policies": "_api.lower_level",
    "Pricer": "_api.problem",
    "Problem": "_api.problem",
    "Progress": "_api.ledger",
    "Registry": "_engine.registry",
    "Result": "_api.result",
    "Run": "_api.run",
    "Scenario": "_api.scenario",
    "Shares": "_api.network",
    "Source": "_api.format",
    "Sweep": "_api.sweep",
    "TiltedFloor": "_api.lower_level",
    "Throughput": "_api.throughput",
    "bench": "_studies.frames",
    "compare": "_studies.frames",
    "discover": "_engine.registry",
    "evaluate": "_engine.solve",
    "generate": "_authoring.generate",
    "hookimpl": "_api.plugin",
    "load": "_input.load",
    "save": "_authoring.save",
    "solve": "_engine.solve",
    "sweep": "_engine.sweep",
    "tune": "_studies.frames",
}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'bwlp_core' has no attribute {name!r}")
        return getattr(importlib.import_module(f"bwlp_core.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
