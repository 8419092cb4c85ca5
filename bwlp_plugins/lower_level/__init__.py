"""The built-in followers."""

from bwlp_core import LowerLevelSolver, hookimpl
from bwlp_plugins.lower_level._lagrange import Lagrange
from bwlp_plugins.lower_level._multi_product import MultiProduct
from bwlp_plugins.lower_level._numeric import Numeric
from bwlp_plugins.lower_level._stochastic import Stochastic
from bwlp_plugins.lower_level._stochastic_multi_product import StochasticMultiProduct

__all__: list[str] = []


@hookimpl
def bwlp_lower_levels() -> list[type[LowerLevelSolver]]:
    return [Lagrange, Numeric, Stochastic, MultiProduct, StochasticMultiProduct]
