import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import rotate, translate

from support import assert_same_frame, flat, interior, refused

LIGHTS = gv.Light.point((0.5, 6, 1)), gv.Light.directional((0.3, -1, 0.2))


def staged(light, tilt, *, shadows=True, offset=(0, 0), **options):
    """Two overlapping casters above a floor, and one under it."""
    scene = gv.Scene(background=1.0)
    top = scene.add(transform=tilt)
    scene.add(gv.shapes.plane(5, 5), None, flat(polygon_offset=offset), parent=top)
    places = translate([(0, 1, 0), (0.3, 2.1, 0.2), (-1, -2, 1)])
    scene.add(gv.shapes.cube(), places, flat("red"), parent=top)
    if shadows:
        light = gv.Light(tilt @ light.position)
        plane = np.linalg.inv(tilt).T @ (0, 1, 0, 0)
        scene.shadows.append(gv.Shadow(light, plane, (0, 0, 0, 0.4), **options))
    return scene, gv.Camera.perspective(50).look_at((4, 4, 5), (0, 0, 0)).attached_to(top)


@pytest.mark.parametrize("light", LIGHTS, ids=["point", "directional"])
@pytest.mark.parametrize("tilt", [np.eye(4), translate((30, -7, 2)) @ rotate(70, (1, 2, 3))])
@pytest.mark.parametrize("offset", [(0, 0), (-1, -1), (2, 2)])
def test_the_floor_is_darkened_once_exactly_where_the_light_is_blocked(
    renderers, light, tilt, offset
):
    scene, camera = staged(light, tilt, offset=offset, surfaces_only=True)
    frame = renderers(128, 96).render(scene, camera)
    floor, source = frame.object_id == 1, tilt @ light.position
    towards = source[:3] - source[3] * frame.positions[floor]
    blocked = np.zeros(floor.shape, bool)
    blocked[floor] = gv.cast_rays(scene, frame.positions[floor] + 1e-3 * towards, towards).object_id
    assert set(frame.color[floor, 2]) == {153, 255}
    sure = floor & interior(blocked)
    np.testing.assert_array_equal(frame.color[sure, 2] == 153, blocked[sure])
    plain = renderers(128, 96).render(*staged(light, tilt, shadows=False, offset=offset))
    plain.color[floor] = frame.color[floor]
    assert_same_frame(frame, plain)


def test_a_shadow_needs_no_floor_and_a_material_can_cast_none(renderer):
    scene, camera = staged(LIGHTS[1], np.eye(4))
    scene.node(1).visible = False
    frame = renderer.render(scene, camera)
    assert set(frame.color[~frame.mask, 2]) == {153, 255}
    scene.node(2).material = flat("red", casts_shadow=False)
    assert set(renderer.render(scene, camera).color[~frame.mask, 2]) == {255}


def test_a_light_in_the_plane_is_refused():
    with refused("lies in the plane"):
        gv.Shadow(gv.Light.point((1, 0, 1)))
