"""Textures whose alpha is only 0 or 255 give masks of their true area."""

import numpy as np
import pytest

import gpuview as gv

SIDE = 64
CAMERA = gv.Camera.orthographic(0, SIDE, 0, SIDE, -1, 1)  # One unit is one pixel.
DISC = np.hypot(*(np.indices((256, 256)) - 127.5)) < 64
# One clear texel and one opaque: between their centres, alpha rises linearly.
RAMP = np.array([[False, True]])


@pytest.fixture(scope="module", params=["gl", "reference"])
def each(request):
    with gv.Renderer(SIDE, SIDE, request.param) as made:
        yield made


def card(solid, side=SIDE, opaque=255, **material):
    image = np.full((*solid.shape, 4), 255, np.uint8)
    image[..., 3] = solid * opaque
    uvs = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    mesh = gv.Mesh(np.c_[uvs * side, np.zeros(4)], [(0, 1, 2), (0, 2, 3)], uvs=uvs)
    scene, texture = gv.Scene(background=(0, 0, 0, 0)), gv.Texture(image, wrap="clamp")
    scene.add(mesh, material=gv.Material(lit=False, texture=texture, **material))
    return scene


@pytest.mark.parametrize("alpha", [1, 0.3])
def test_the_mask_ends_at_half_alpha_and_the_colour_stays_soft(each, alpha):
    frame = each.render(card(RAMP, color=(1, 1, 1, alpha)), CAMERA)
    centres = np.arange(SIDE) + 0.5
    assert (frame.mask == (centres > 32)).all()
    assert (np.isfinite(frame.depth) == frame.mask).all()
    assert np.abs(frame.color[..., 3] - 255 * alpha * ((centres - 16) / 32).clip(0, 1)).max() <= 2


@pytest.mark.parametrize(
    ("options", "first_column"),
    [({"alpha_test": ("greater", 0.25)}, 24), ({"opaque": 254}, 16)],
)
def test_an_alpha_test_or_partial_alpha_is_no_cut_out(each, options, first_column):
    assert (
        each.render(card(RAMP, **options), CAMERA).mask == (np.arange(SIDE) >= first_column)
    ).all()


@pytest.mark.parametrize("side", [61, 30, 13])
def test_a_minified_disc_keeps_its_area(each, side):
    area = each.render(card(DISC, side), CAMERA).mask.sum()
    assert area == pytest.approx(np.pi * (side / 4) ** 2, rel=0.12)


@pytest.mark.parametrize("share", [0.2, 0.8])
def test_foliage_finer_than_a_pixel_keeps_its_area(each, share):
    """The mipmaps of this are a flat 0.2 or 0.8, from which a threshold makes nothing or all."""
    leaves = (np.random.default_rng(0).random((256, 256)) < share).repeat(4, 0).repeat(4, 1)
    area = each.render(card(leaves, 61), CAMERA).mask.sum()
    assert area / 61**2 == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize(("solid", "side"), [(RAMP, SIDE), (DISC, 13)])
def test_picks_and_verify_agree_with_the_mask(solid, side):
    scene = card(solid, side, color=(1, 1, 1, 0.3))
    with gv.Renderer(SIDE, SIDE, "gl") as renderer:
        mask = renderer.render(scene, CAMERA).mask
        assert renderer.verify(scene, CAMERA).ok
        row = SIDE - side // 2 - 1
        for method in ("hybrid", "color", "ray"):
            hits = [renderer.pick(scene, CAMERA, x, row, method) for x in range(0, side, 3)]
            assert [hit is not None for hit in hits] == mask[row, :side:3].tolist()
    y, x = np.mgrid[:SIDE, :SIDE]
    rays = gv.cast_rays(scene, *CAMERA.pixel_rays(x, y, (SIDE, SIDE)))
    assert ((rays.object_id != 0) == mask).all()


def test_verify_fails_a_swollen_mask(monkeypatch):
    monkeypatch.setattr("gpuview.scene.states.is_cut_out", lambda texture: False)
    with gv.Renderer(SIDE, SIDE, "gl") as renderer:
        assert not renderer.verify(card(RAMP), CAMERA).ok
