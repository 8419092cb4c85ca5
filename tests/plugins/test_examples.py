"""The annealing package, loaded as a file. Its own tests run once it is installed."""

from pathlib import Path

from bwlp_core import Algorithm, discover
from bwlp_core.testing import check_algorithm

EXAMPLES = Path(__file__).parents[2] / "examples"
ANNEALING = EXAMPLES / "plugins/bwlp-annealing/bwlp_annealing.py"


def test_annealing_takes_at_most_30_lines_and_keeps_the_contract():
    assert len(ANNEALING.read_text(encoding="utf-8").splitlines()) <= 30
    check_algorithm(discover(ANNEALING).get(Algorithm, "annealing"), max_evaluations=50)
