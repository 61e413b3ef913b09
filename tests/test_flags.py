import numpy as np
import pytest

import gpuview as gv
from gpuview.base.arguments import as_flag


@pytest.mark.parametrize("kind", [bool, int, np.bool_, np.uint8, np.int64])
def test_a_flag_takes_booleans_and_zero_and_one(kind):
    assert as_flag(kind(1), "lit") is True
    assert as_flag(kind(0), "lit") is False


@pytest.mark.parametrize("value", ["back", "", "True", None, 2, -1, 1.0, (), np.array([True])])
def test_a_flag_refuses_all_else_by_name(value):
    with pytest.raises(gv.GpuviewError, match="lit must be True or False"):
        as_flag(value, "lit")
