"""What the commands say about a model, and what they leave undone."""

import io
import sys
from pathlib import Path

import pytest
from PIL import ImageFile

import gpuview as gv
from gpuview.cli import main
from gpuview.scene.blank import why_empty

from support import model_files as files
from support import quad, scene_of

TRIANGLE = "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl m\nf 1/1 2/1 3/1\n"


@pytest.fixture
def triangle(gpuview):
    Path("a.obj").write_text(TRIANGLE)
    Path("a.mtl").write_text("newmtl m\nmap_Kd a.png\n")
    Path("a.png").write_bytes(files.png([[(255, 0, 0)]]))
    Path("a.gltf").write_bytes(files.gltf())


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("render a.gltf --view back", "back faces"),
        ("pick a.gltf 8 8 --view back", "back faces"),
        ("verify a.gltf --view back --samples 1", "back faces"),
        ("render clear.obj", "fully transparent"),
        ("render a.obj --eye 0,0,5 --target 0,0,9 --near 1 --far 9", "outside the view"),
        ("render a.obj --view top", "edge-on"),
        ("render thin.obj", "no area"),
        ("render camera.gltf", "no faces"),
        ("render a.obj", None),
        ("render a.obj --eye 0.2,0.2,0.1 --target 0.2,0.2,0", None),
        ("pick a.obj 0 0", None),
    ],
)
def test_a_blank_picture_is_explained(gpuview, triangle, line, cause):
    Path("clear.obj").write_text(TRIANGLE.replace("a.mtl", "clear.mtl"))
    Path("clear.mtl").write_text("newmtl m\nd 0\n")
    Path("thin.obj").write_text(TRIANGLE.replace("v 0 1 0", "v 2 0 0"))
    Path("camera.gltf").write_bytes(files.gltf(nodes=[{"camera": 0}]))
    result = gpuview(f"{line} --size 16x16")
    assert result.status == 0
    assert result.err.count("nothing shows") == (cause is not None)
    assert (cause or "") in result.err


def test_invisible_objects_are_a_cause():
    scene = scene_of(quad())
    assert why_empty(scene) is None
    scene.node(1).visible = False
    assert "invisible" in why_empty(scene)


@pytest.mark.parametrize("name", ["a.obj", "a.gltf"])
def test_info_decodes_no_image(gpuview, triangle, monkeypatch, name):
    decoded, load = [], ImageFile.ImageFile.load
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda self: decoded.append(1) or load(self))
    result = gpuview(f"info {name}")
    assert (result.status, result.err, decoded) == (0, "", [])
    gv.load(name)
    assert decoded


def test_a_name_that_the_terminal_cannot_encode_is_escaped(triangle, monkeypatch):
    Path("a.obj").write_bytes(f"o Tür\n{TRIANGLE}".encode())
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert main(["info", "a.obj"]) == 0
    assert rb"T\xfcr" in sys.stdout.buffer.getvalue()
