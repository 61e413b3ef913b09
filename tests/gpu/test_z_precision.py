"""Which surface wins does not depend on the near plane, with clip control or without."""

import warnings

import numpy as np
import pytest

import gpuview as gv
from gpuview.gpu.targets import Target
from gpuview.transforms import rotate, translate

from support import GREEN, ORTHO, RED, flat, quad, random_scenes, refused, rgb, scene_of

SIZE = 96, 72
K = np.array([[170, 0, 47.5], [0, 170, 35.5], [0, 0, 1]])


def without_clip_control(renderer):
    renderer._backend._target.clip_control = False


@pytest.fixture(scope="module", params=["clip control", "fitted range", "reference"])
def each(request):
    with gv.Renderer(*SIZE, "reference" if request.param == "reference" else "gl") as made:
        if request.param == "fitted range":
            without_clip_control(made)
        yield made


def plate_on_table(*, in_a_room=False):
    """In millimetres: a plate 1 thick, 1500 from the eye."""
    scene = gv.Scene()
    scene.add(gv.shapes.cube((900, 900, 20)), translate((0, 0, 1510)))
    plate = scene.add(gv.shapes.cube((300, 300, 1)), translate((0, 0, 1499.5)))
    if in_a_room:
        scene.add(gv.shapes.cube(5000))
    return scene, plate


def tilted(**planes):
    return gv.Camera.from_intrinsics(K, SIZE, **planes).with_extrinsics(
        rotate(25, "x", (0, 0, 1500))
    )


@pytest.mark.parametrize("in_a_room", [False, True])
@pytest.mark.parametrize(("near", "far"), [(0.1, 5000), (1e-5, 1e12), (1e-3, np.inf)])
def test_a_thin_plate_keeps_its_pixels(each, near, far, in_a_room):
    (scene, plate), camera = plate_on_table(in_a_room=in_a_room), tilted(near=near, far=far)
    y, x = np.mgrid[: SIZE[1], : SIZE[0]]
    truth = gv.cast_rays(scene, *camera.pixel_rays(x, y, SIZE)).object_id == plate.id
    assert truth.sum() > 900
    assert ((each.render(scene, camera).object_id == plate.id) != truth).sum() <= 4
    assert each.pick(scene, camera, 48, 36).object_id == plate.id
    if "reference" not in each.device:
        report = each.verify(scene, camera)
        assert report.ok, report


def test_verify_fails_where_a_24_bit_buffer_loses_the_plate(monkeypatch):
    use = Target.use

    def with_24_bits(target, *arguments):
        use(target, *arguments)
        target._allocate_z_buffer(0x88F0)
        target._z_format = 0x8CAD

    monkeypatch.setattr(Target, "use", with_24_bits)
    with gv.Renderer(*SIZE, "gl") as renderer:
        if not renderer._backend.clip_control:
            monkeypatch.setattr("gpuview.gpu.z_mapping.fitted_z_span", lambda _: 1.0)
        assert not renderer.verify(plate_on_table()[0], tilted(near=0.01, far=5000)).ok


@pytest.mark.parametrize("depth_range", [(0, 1), (0.25, 0.5)])
@pytest.mark.parametrize(("near", "far"), [(1, 4), (0.01, 1000), (0.5, np.inf)])
def test_zbuffer_is_window_z(each, near, far, depth_range):
    camera = gv.Camera.perspective(90, near, far)
    viewport = gv.Viewport(camera, 8, 0, 88, 72, depth_range=depth_range)
    frame = each.render(scene_of(quad(-2)), [viewport])
    fraction = (1 / near - 1 / 2) / (1 / near - 1 / far)
    expected = depth_range[0] + fraction * (depth_range[1] - depth_range[0])
    assert frame.zbuffer[36, 50] == pytest.approx(expected, abs=2e-7)
    assert (frame.zbuffer[~frame.mask] == 1).all()


@pytest.mark.parametrize("units", [-1000, 64])
def test_a_unit_of_polygon_offset_is_two_steps_of_24_bits(each, units):
    camera = gv.Camera.perspective(90, 0.1, 10)
    plain, moved = (
        each.render(scene_of((quad(-2), flat(polygon_offset=(0, u)))), camera) for u in (0, units)
    )
    assert (moved.zbuffer - plain.zbuffer)[36, 48] * 2**23 == pytest.approx(units, abs=1)
    assert moved.depth[36, 48] == 2


def test_an_offset_takes_nothing_across_the_near_or_the_far_plane(each):
    on_near_plane = quad(0, (-1, 0)), flat(RED, polygon_offset=(0, -5000))
    beyond_far_plane = quad(-10.001, (0, 1)), flat(GREEN, polygon_offset=(0, -5000))
    frame = each.render(scene_of(on_near_plane, beyond_far_plane), ORTHO)
    assert (rgb(frame, 10), frame.zbuffer[32, 10]) == ([255, 0, 0], 0)
    assert list(frame.names) == [1]


@pytest.mark.parametrize("seed", range(8))
def test_no_false_alarm_with_a_fitted_range(seed):
    with gv.Renderer(64, 64, "gl") as renderer:
        without_clip_control(renderer)
        report = renderer.verify(*random_scenes.hard_scene(np.random.default_rng(seed)))
    assert report.ok, report


def test_far_may_be_infinite(each, tmp_path):
    scene = scene_of(gv.shapes.cube(1e9))
    scene.node(1).transform = translate((0, 0, -7e9))
    cameras = gv.Camera.perspective(far=np.inf), gv.Camera.frustum(-1, 1, -1, 1, 2, np.inf)
    for camera in (*cameras, cameras[0].stereo_pair(0.1, 5)[0], cameras[0].tile(0, 0, *SIZE, SIZE)):
        assert camera.far == np.inf
        assert each.render(scene, camera).depth[36, 48] == pytest.approx(6.5e9)
        for method in ("hybrid", "ray", "extents"):
            assert each.pick(scene, camera, 48, 36, method).depth == pytest.approx(6.5e9)
        assert [record.object_id for record in each.select(scene, camera, 47, 35, 2, 2)] == [1]
    each.render(scene, cameras[0]).save(tmp_path)
    assert gv.Frame.load(tmp_path).positions[36, 48, 2] == pytest.approx(-6.5e9)
    with refused("far cannot be inf in a parallel projection"):
        gv.Camera.orthographic(-1, 1, -1, 1, 0, np.inf)


@pytest.mark.parametrize(
    ("z", "message"),
    [(-700, "depths 700 to 700, and the default far of 100"), (-0.05, "default near of 0.1")],
)
def test_a_default_plane_that_cuts_everything_away_warns(renderer, z, message):
    scene = scene_of(quad(z, (-900, 900), (-900, 900)))
    with pytest.warns(gv.GpuviewWarning, match=message):
        renderer.render(scene, gv.Camera.perspective())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        renderer.render(scene, gv.Camera.perspective(45, 0.1, 100))
        renderer.render(scene, gv.Camera.perspective().look_at((0, 0, 1), (0, 0, 2)))
        scene.add(quad(-2, (0, 1e-6)))
        renderer.render(scene, gv.Camera.perspective())
