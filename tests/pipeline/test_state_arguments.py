import numpy as np
import pytest
from PIL import Image

import gpuview as gv

from support import refused


def test_ways_to_give_a_colour():
    for color in ("#336699", (0.2, 0.4, 0.6), np.array([51, 102, 153, 255], np.uint8)):
        assert gv.Material(color).color == pytest.approx((0.2, 0.4, 0.6, 1))
    assert gv.Material(0.5) == gv.Material((0.5, 0.5, 0.5))


def test_texture_from_a_file(tmp_path):
    Image.fromarray(np.array([[0, 65535 // 5]], np.uint16)).save(tmp_path / "grey.png")
    assert gv.Texture(tmp_path / "grey.png").image.tolist() == [[[0] * 3, [51] * 3]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gv.Material((255, 0, 0)), "from 0 to 1"),
        (lambda: gv.Material("reddish"), "not a colour name"),
        (lambda: gv.Material(cull="both"), "cull must be one of"),
        (lambda: gv.Material(shininess=200), "shininess must be from 0 to 128"),
        (lambda: gv.Material(alpha_test=0.5), r"\(comparison, threshold\)"),
        (lambda: gv.Material(blend=("one", "half")), "blend factor"),
        (lambda: gv.Material(texture="wood.png"), "texture must be a Texture"),
        (lambda: gv.Material(two_sided=False, back=gv.Material()), "two_sided"),
        (lambda: gv.Texture("absent.png"), "absent.png.*does not exist"),
        (lambda: gv.Texture(np.zeros((2, 2, 5))), "shape"),
        (lambda: gv.Light.directional((0, 0, 0)), r"must not be \(0, 0, 0\)"),
        (lambda: gv.Light.spot((0, 0, 0), (0, 1, 0), cutoff=120), "cutoff must be from 0 to 90"),
        (lambda: gv.Fog(start=1, end=1), "must differ"),
        (lambda: gv.Scene(lights=[gv.Light.point((0, 0, 0))] * 9), "at most 8"),
        (lambda: gv.Scene(clip_planes=[(1, 0, 0, 0)] * 7), "at most 6"),
        (lambda: gv.Scene(clip_planes=[(0, 0, 0, 1)]), "needs a normal"),
    ],
)
def test_bad_state(make, message):
    with refused(message):
        make()
