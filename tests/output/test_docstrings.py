import doctest

import pytest

from bwlp_core._api import service
from bwlp_core._cli import options, progress, solving
from bwlp_core._output import safe, wording
from bwlp_core._output.maps import plane


@pytest.mark.parametrize("module", [options, plane, progress, service, solving, safe, wording])
def test_examples_in_docstrings_hold(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed
