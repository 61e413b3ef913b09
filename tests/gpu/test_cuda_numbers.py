"""Choosing a GPU by its CUDA number, on a fake EGL whose GPUs all draw with the real driver."""

import ctypes
import json
from ctypes import CFUNCTYPE, POINTER, c_int, c_ssize_t, c_uint, c_void_p

import pytest

import gpuview as gv
from gpuview.cli import main
from gpuview.gpu import context, egl, egl_displays

from support import refused

NVIDIA = b"EGL_NV_device_cuda EGL_EXT_device_persistent_id"
EXTENSIONS = [b"EGL_EXT_device_drm", NVIDIA, NVIDIA, NVIDIA, b"EGL_MESA_device_software"]
# By EGL index: the CUDA numbers when all GPUs are visible. Every byte of a UUID is 0xa0 + index.
ALL_VISIBLE = {1: 2, 2: 0, 3: 1}


@pytest.fixture
def reported(renderer, monkeypatch):
    """The EGL_CUDA_DEVICE_NV of each device that answers. A handle is the index plus 1."""
    answers = dict(ALL_VISIBLE)
    texts = [ctypes.create_string_buffer(text) for text in EXTENSIONS]

    @CFUNCTYPE(c_uint, c_int, POINTER(c_void_p), POINTER(c_int))
    def query_devices(_, handles, count):
        count[0] = len(texts)
        for index in range(len(texts)):
            handles[index] = index + 1
        return 1

    @CFUNCTYPE(c_void_p, c_void_p, c_int)
    def query_string(handle, name):
        return ctypes.addressof(texts[handle - 1]) if name == 0x3055 else None

    @CFUNCTYPE(c_uint, c_void_p, c_int, POINTER(c_ssize_t))
    def query_attribute(handle, name, value):
        value[0] = answers.get(handle - 1, 0)
        return name == 0x323A and handle - 1 in answers

    @CFUNCTYPE(c_uint, c_void_p, c_int, c_int, c_void_p, POINTER(c_int))
    def query_binary(handle, name, most, value, size):
        ctypes.memset(value, 0xA0 + handle - 1, most)
        size[0] = 16
        return name == 0x335C

    fakes = {
        "eglQueryDevicesEXT": query_devices,
        "eglQueryDeviceStringEXT": query_string,
        "eglQueryDeviceAttribEXT": query_attribute,
        "eglQueryDeviceBinaryEXT": query_binary,
    }
    real = egl.address_of
    monkeypatch.setattr(
        egl,
        "address_of",
        lambda n: ctypes.cast(fakes[n], c_void_p).value if n in fakes else real(n),
    )
    display = egl_displays._IN_USE[renderer._backend.device_index]
    monkeypatch.setattr(egl_displays, "_IN_USE", dict.fromkeys(range(len(texts)), display))
    spare = context._SPARE[renderer._backend.device_index]
    monkeypatch.setattr(context, "_SPARE", dict.fromkeys(range(len(texts)), spare))
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    return answers


def chosen(device):
    with gv.Renderer(1, 1, device=device) as renderer:
        return renderer._backend.device_index


@pytest.mark.parametrize(
    ("visible", "answers", "expected"),
    [
        (None, ALL_VISIBLE, [2, 3, 1]),
        # The driver has applied the variable.
        ("2,0", {1: 0, 2: 1}, [1, 2]),
        ("1,2,0", {3: 0, 1: 1, 2: 2}, [3, 1, 2]),
        ("GPU-a3a3", {3: 0}, [3]),
        ("", {}, []),
        # It has not.
        ("2, 0", ALL_VISIBLE, [1, 2]),
        ("1,-1,0", ALL_VISIBLE, [3]),
        ("7,0", ALL_VISIBLE, []),
        ("GPU-a3a3a3a3-a3a3-a3a3-a3a3-a3a3a3a3a3a3,GPU-A1", ALL_VISIBLE, [3, 1]),
        ("GPU-a", ALL_VISIBLE, []),
        ("", ALL_VISIBLE, []),
    ],
)
def test_numbers_follow_the_visible_devices(reported, monkeypatch, visible, answers, expected):
    reported.clear()
    reported.update(answers)
    if visible is not None:
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    assert [chosen(f"cuda:{number}") for number in range(len(expected))] == expected
    with refused(f"device='cuda:{len(expected)}' matches no device"):
        chosen(f"cuda:{len(expected)}")


def test_other_spellings_and_the_variable(reported, monkeypatch):
    class TorchDevice:
        def __str__(self):
            return "cuda:2"

    assert (chosen("cuda"), chosen("CUDA:1"), chosen(TorchDevice())) == (2, 3, 1)
    with refused("whole number after the colon"):
        chosen("cuda:-1")
    monkeypatch.setenv("GPUVIEW_DEVICE", "cuda:1")
    assert chosen(None) == 3
    monkeypatch.setenv("GPUVIEW_DEVICE", "cuda:5")
    with refused(
        "GPUVIEW_DEVICE='cuda:5' matches no device: cuda:0 is device 2, cuda:1 is device 3"
    ):
        chosen(None)


def test_doctor_shows_and_takes_the_numbers(reported, capsys):
    assert main(["doctor", "--json", "--device", "cuda:1"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [device.get("cuda") for device in found["devices"][:5]] == [None, 2, 0, 1, None]
    assert found["chosen"]["index"] == 3
    assert main(["doctor"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert next(line for line in lines if line.startswith("device 1")).endswith("EGL, cuda:2")
