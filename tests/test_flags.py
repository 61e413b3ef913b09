import numpy as np
import pytest

import gpuview as gv
from gpuview.base.arguments import as_flag
from gpuview.transforms import billboard, viewport_matrix

from support import scene_of


@pytest.mark.parametrize("kind", [bool, int, np.bool_, np.uint8, np.int64])
def test_a_flag_takes_booleans_and_zero_and_one(kind):
    assert as_flag(kind(1), "lit") is True
    assert as_flag(kind(0), "lit") is False


@pytest.mark.parametrize("value", ["back", "", "True", None, 2, -1, 1.0, (), np.array([True])])
def test_a_flag_refuses_all_else_by_name(value):
    with pytest.raises(gv.GpuviewError, match="lit must be True or False"):
        as_flag(value, "lit")


CALLS = {
    "upright": lambda flag: billboard((1, 0, 0), (4, 4, 0), upright=flag),
    "flip_y": lambda flag: viewport_matrix(0, 0, 4, 4, flip_y=flag),
    "all_hits": lambda flag: (
        gv.cast_rays(scene_of(gv.shapes.cube()), (2, 0, 0), (-1, 0, 0), all_hits=flag).distance
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_flags_of_viewing_and_picking_take_numpy_booleans_and_refuse_strings(name):
    call = CALLS[name]
    assert np.array_equal(call(np.True_), call(True))
    assert np.array_equal(call(np.False_), call(False))
    assert not np.array_equal(call(True), call(False))
    with pytest.raises(gv.GpuviewError, match=f"{name} must be True or False, not 'back'"):
        call("back")
