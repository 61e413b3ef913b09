import colorsys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuview as gv
from gpuview.colors import decode_ids, depth_colors, encode_ids, id_colors

from support import refused


@given(st.lists(st.integers(0, 2**24 - 1), min_size=1))
def test_the_24_bit_code_is_reversible(ids):
    assert decode_ids(encode_ids(ids)).tolist() == ids


def test_the_24_bit_code():
    assert encode_ids(0x030201).tolist() == [1, 2, 3]
    with refused("16777215"):
        encode_ids([2**24])


def test_id_colours_are_distinct():
    colors = id_colors(np.arange(5000)).astype(int)
    assert colors[0].tolist() == [0, 0, 0]
    assert len(np.unique(colors, axis=0)) == 5000
    assert np.abs(np.diff(colors, axis=0)).max(axis=1).min() > 50


def test_depth_colours_darken_with_distance():
    brightness = depth_colors([1, 2, 3, 4, np.inf]).astype(int).sum(axis=1)
    assert (np.diff(brightness) < 0).all()


def test_hsl_and_cmy():
    rgb = np.vstack([np.random.default_rng(0).random((50, 3)), np.eye(3), [(0, 0, 0), (1, 1, 1)]])
    hue, lightness, saturation = np.transpose([colorsys.rgb_to_hls(*color) for color in rgb])
    hsl = np.column_stack([hue * 360, saturation, lightness])
    np.testing.assert_allclose(gv.colors.rgb_to_hsl(rgb), hsl, atol=1e-9)
    np.testing.assert_allclose(gv.colors.hsl_to_rgb(hsl), rgb, atol=1e-9)
    assert gv.colors.rgb_to_cmy((1, 0.25, 0)).tolist() == [0, 0.75, 1]
    assert gv.colors.cmy_to_rgb((1, 1, 0)).tolist() == [0, 0, 1]


@pytest.mark.parametrize("ids", [[[7, 7, 0], [0, 3, 7]], 7, np.zeros((0, 2), int)])
def test_an_id_has_its_own_colour_wherever_it_stands(ids):
    np.testing.assert_array_equal(id_colors(ids), id_colors(np.arange(8))[np.asarray(ids)])
