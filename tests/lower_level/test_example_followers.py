"""The example packages, loaded as files. Their own tests run once they are installed."""

from pathlib import Path

from bwlp_core import LowerLevelSolver, discover
from bwlp_core.testing import check_lower_level

RISK_POOLING = Path(__file__).parents[2] / "examples/plugins/bwlp-risk-pooling/bwlp_risk_pooling.py"


def test_risk_pooling_keeps_the_contract():
    check_lower_level(discover(RISK_POOLING).get(LowerLevelSolver, "risk-pooling"))
