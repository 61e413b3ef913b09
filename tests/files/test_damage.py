"""Files that are cut off, corrupt, or too large."""

import os
import re
import struct
import tracemalloc
import warnings
from contextlib import suppress

import numpy as np
import pytest

import gpuview as gv

from support import model_files as files
from support import quad, refused, scene_of
from support.random_scenes import pick

MUTATIONS = int(os.environ.get("GPUVIEW_TEST_MUTATIONS", 250))
ODD_WORDS = b"-1 0 1e99 nan 4294967295 99999999999999999999 0.5 / // \\ # [] {} null true".split()
MTL = b"newmtl m\nKd 1 0 0\nKs 1 1 1\nNs 9\nd 1\nmap_Kd -s 1 1 1 -o 0 0 a.png\nmap_d b.png\n"


def mutated(rng, data):
    for _ in range(rng.integers(1, 4)):
        at, to = sorted(rng.integers(len(data) + 1, size=2))
        start, end = pick(rng, *[m.span() for m in re.finditer(rb"-?[\w.]+", data)] or [(0, 0)])
        data = pick(
            rng,
            data[:at] + rng.bytes(1) + data[at + 1 :],
            data[:at] + data[min(to, at + 9) :],
            data[:to] + data[at:],
            data[:to],
            *[data[:start] + pick(rng, *ODD_WORDS) + data[end:]] * 4,
        )
    return data


def mutated_tree(rng, tree):
    holder = tree
    while (
        isinstance(
            holder[key := pick(rng, *(holder if isinstance(holder, dict) else range(len(holder))))],
            dict | list,
        )
        and rng.random() < 0.85
    ):
        holder = holder[key]
    holder[key] = pick(
        rng, None, -1, 0, 1, 3, 2**40, 0.5, 1e300, "x", "", [], [0], {}, True, 5121, "VEC4"
    )


@pytest.mark.parametrize("name", [*files.ALL, "a.mtl", "tree", "a.npz"])
def test_seeded_mutations_give_a_scene_or_our_own_error(loaded, renderers, tmp_path, name):
    rng, renderer, refusals = np.random.default_rng(0), renderers(8, 8, "reference"), 0
    renderer.render(scene_of(quad())).save(tmp_path / "a.npz")
    archive, model = (tmp_path / "a.npz").read_bytes(), b"mtllib a.mtl\nusemtl m\n" + files.obj()
    pictures = dict.fromkeys(("a.png", "b.png"), files.png([[0, 255]]))
    for _ in range(MUTATIONS):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", gv.GpuviewWarning)
            try:
                if name == "a.npz":
                    (tmp_path / name).write_bytes(mutated(rng, archive))
                    gv.Frame.load(tmp_path / name)
                elif name == "a.mtl":
                    loaded("a.obj", model, {name: mutated(rng, MTL), **pictures})
                elif name == "tree":
                    renderer.render(
                        loaded("a.gltf", files.gltf(lambda tree: mutated_tree(rng, tree)))
                    )
                else:
                    renderer.render(loaded(name, mutated(rng, files.ALL[name])))
            except gv.GpuviewError:
                refusals += 1
        refusals += bool(caught)
    assert refusals > MUTATIONS / 10


@pytest.mark.parametrize("name", sorted(files.ALL.keys() - {"a.obj"}))
def test_a_cut_off_file_is_refused_with_its_name(loaded, name):
    for fraction in (0.3, 0.6, 0.9):
        with refused(f"cannot load '.*{name}': .*(cut off|must have)"):
            loaded(name, files.ALL[name][: int(len(files.ALL[name]) * fraction)])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.obj", files.obj()[:-28], "line 14 must have 3 or more corners"),
        ("a.obj", b"v 0 0 0\nv 1,5 0 0\n", "line 2 has '1,5 0 0'.*decimal sign"),
        ("a.obj", b"v 0 0 0\nf 1 -2 1\nv 1 1 1", "line 2 names vertex -2"),
        ("a.obj", b"<!DOCTYPE html>\n", "line 1 is not a statement"),
        ("a.glb", b"version https://git-lfs.example/spec/v1\n", "Git LFS"),
        ("a.gltf", files.gltf(nodes=[{"children": [0]}]), "its own ancestor"),
        ("a.gltf", files.gltf(nodes=[{"mesh": -1}]), r"nodes\[0\].mesh must be a whole number"),
        ("a.ply", files.ply().replace(b"3 5 6 7", b"3 5 6 8"), "names vertex 8"),
        ("a.stl", files.stl(True)[:80] + struct.pack("<I", 2**32 - 1), "cut off"),
        ("a.ply", files.ply("<").replace(b"vertex 8", b"vertex 4000000000"), "no room"),
        ("a.off", files.off().replace(b"8 2", b"4000000000 2"), "counts 4000000000 vertices"),
        ("a.gltf", files.gltf(lambda t: t["accessors"][0].update(count=2**31)), "do not fit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named_and_nothing_large_is_allocated(loaded, name, content, message):
    with suppress(gv.GpuviewError):
        loaded(name, content)
    tracemalloc.start()
    with refused(f"{name}.*{message}"):
        loaded(name, content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20


@pytest.mark.parametrize("name", files.ALL)
def test_the_triangle_limit_refuses_and_can_be_raised(loaded, monkeypatch, name):
    monkeypatch.setenv("GPUVIEW_MAX_TRIANGLES", "4")
    with refused("triangles is 5, above the limit of 4.*GPUVIEW_MAX_TRIANGLES"):
        loaded(name, files.ALL[name])
    monkeypatch.setattr(gv.limits, "triangles", 5)
    assert len(loaded(name, files.ALL[name]).node(1).mesh.faces) == 5


def test_the_other_limits(loaded, monkeypatch):
    chain = [*({"children": [depth + 1]} for depth in range(10_000)), {"mesh": 0}]
    with refused("depth of its nodes is 10,001"):
        loaded("a.gltf", files.gltf(nodes=chain))
    with refused("GPUVIEW_MAX_IMAGE_PIXELS"):
        gv.Renderer(100_000, 100_000)
    monkeypatch.setattr(gv.limits, "texture_size", 1)
    with refused(r"texture images\[0\] is 2, above the limit"):
        loaded("a.glb", files.glb())
