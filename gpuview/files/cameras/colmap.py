"""COLMAP's cameras.txt and images.txt, as https://colmap.github.io/format.html describes them."""

import math
import re
from collections.abc import Iterator

from gpuview.base.arguments import as_size, brief
from gpuview.errors import InputError
from gpuview.files.cameras.text import located
from gpuview.files.cameras.views import CalibratedView, Calibration
from gpuview.viewing.camera import Camera

# The parameters of each camera model that is a case of OpenCV's pinhole or fisheye.
_MODELS = {
    "SIMPLE_PINHOLE": "f cx cy",
    "PINHOLE": "fx fy cx cy",
    "SIMPLE_RADIAL": "f cx cy k1",
    "RADIAL": "f cx cy k1 k2",
    "OPENCV": "fx fy cx cy k1 k2 p1 p2",
    "FULL_OPENCV": "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6",
    "SIMPLE_FISHEYE": "f cx cy",
    "FISHEYE": "fx fy cx cy",
    "SIMPLE_RADIAL_FISHEYE": "f cx cy k1",
    "RADIAL_FISHEYE": "f cx cy k1 k2",
    "OPENCV_FISHEYE": "fx fy cx cy k1 k2 k3 k4",
}
_OPENCV_COEFFICIENTS = "k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"
_FISHEYE_COEFFICIENTS = "k1", "k2", "k3", "k4"
_IMAGE_FIELDS = "IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_IMAGE_COUNT = re.compile(r"# *Number of images: *(\d{1,12})")
# A quaternion that is further from length 1 is not rounded, but in the wrong columns.
_UNIT_TOLERANCE = 0.01


def _camera_lines(text: str) -> dict[int, tuple[int, list[str]]]:
    """The line number and the words of each camera in cameras.txt, by its ID."""
    cameras: dict[int, tuple[int, list[str]]] = {}
    for number, line in _lines(text):
        if not line:
            continue
        with located(f"line {number}"):
            words = line.partition("#")[0].split()
            if len(words) < 4:
                raise InputError(f"expected CAMERA_ID MODEL WIDTH HEIGHT PARAMS, not {brief(line)}")
            if (camera_id := _integer(words[0], "CAMERA_ID")) in cameras:
                raise InputError(f"camera {camera_id} is also on line {cameras[camera_id][0]}")
            cameras[camera_id] = number, words[1:]
    return cameras


def _calibration(words: list[str]) -> Calibration:
    """The lens that a camera's MODEL, WIDTH, HEIGHT and PARAMS describe."""
    model, width, height, *parameters = words
    if (model := model.upper()) not in _MODELS:
        raise InputError(
            f"the camera model {brief(words[0])} is none of {', '.join(_MODELS)}; "
            "`colmap image_undistorter` makes PINHOLE cameras of it"
        )
    names = _MODELS[model].split()
    if len(parameters) != len(names):
        raise InputError(
            f"{model} has the {len(names)} parameters {_MODELS[model]}, but {len(parameters)} "
            "are given"
        )
    values = {name: _number(word, name) for name, word in zip(names, parameters, strict=True)}
    fx, fy = (values["f"], values["f"]) if "f" in values else (values["fx"], values["fy"])
    size = as_size((_integer(width, "WIDTH"), _integer(height, "HEIGHT")))
    is_fisheye = model.endswith("FISHEYE")
    coefficients = _FISHEYE_COEFFICIENTS if is_fisheye else _OPENCV_COEFFICIENTS
    distortion = tuple(values.get(name, 0.0) for name in coefficients)
    return Calibration(
        size, fx, fy, values["cx"], values["cy"], distortion, "fisheye" if is_fisheye else "opencv"
    ).checked()


def read_views(cameras_text: str, images_text: str, warnings: list[str]) -> list[CalibratedView]:
    """The views in the order of images.txt."""
    with located("cameras.txt"):
        cameras = _camera_lines(cameras_text)
    views: list[CalibratedView] = []
    # A camera is read when an image needs it, so an unused one may be of any model.
    calibrations: dict[int, Calibration] = {}
    for number, line in _image_lines(images_text):
        with located(f"images.txt: line {number}"):
            name, camera_id, camera = _image(line)
            if camera_id not in cameras:
                raise InputError(f"cameras.txt has no camera {camera_id}")
        if camera_id not in calibrations:
            camera_line, words = cameras[camera_id]
            with located(f"cameras.txt: line {camera_line}"):
                calibrations[camera_id] = _calibration(words)
        views.append(CalibratedView(name, calibrations[camera_id], camera.pose))
    if (stated := _IMAGE_COUNT.search(images_text[:1000])) and int(stated[1]) != len(views):
        warnings.append(f"images.txt says that it has {stated[1]} images, but has {len(views)}")
    return views


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and the trimmed text of each line but the comments."""
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if not (line := line.strip()).startswith("#"):
            yield number, line


def _image_lines(text: str) -> Iterator[tuple[int, str]]:
    """The first of each image's two lines.

    The second lists its keypoints. It is empty where poses were written by hand, and editors and
    scripts then tend to drop it, so it is known by its content as well as by its place.
    """
    follows_image = False
    for number, line in _lines(text):
        if not line:
            continue
        follows_image = not (follows_image and _lists_keypoints(line))
        if follows_image:
            yield number, line


def _lists_keypoints(line: str) -> bool:
    """Whether the line holds triples of X, Y and POINT3D_ID."""
    words = line.split()
    # An image's name starts at the tenth word, and could consist of numbers too.
    if len(words) % 3 or not all(map(_NUMBER.fullmatch, words[:12])):
        return False
    return all(float(word).is_integer() for word in words[2:12:3]) and not _starts_with_pose(words)


def _starts_with_pose(words: list[str]) -> bool:
    return len(words) > 4 and abs(math.hypot(*map(float, words[1:5])) - 1) < _UNIT_TOLERANCE


def _image(line: str) -> tuple[str, int, Camera]:
    """An image's name, its camera's ID, and a camera in its place."""
    words = line.split(maxsplit=9)
    if len(words) < 10:
        raise InputError(f"expected {_IMAGE_FIELDS}, not {brief(line)}")
    _integer(words[0], "IMAGE_ID")
    names = _IMAGE_FIELDS.split()
    numbers = [_number(words[index], names[index]) for index in range(1, 8)]
    if abs((length := math.hypot(*numbers[:4])) - 1) > _UNIT_TOLERANCE:
        raise InputError(f"the quaternion QW QX QY QZ must have length 1, not {length:.4g}")
    camera = Camera.perspective().with_extrinsics(numbers[:4], numbers[4:])
    return words[9], _integer(words[8], "CAMERA_ID"), camera


def _number(word: str, name: str) -> float:
    if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
        advice = "; the decimal sign must be a point, and spaces must separate" * ("," in word)
        raise InputError(f"{name} must be a number, not {brief(word)}{advice}")
    return float(word)


def _integer(word: str, name: str) -> int:
    if not (number := _number(word, name)).is_integer():
        raise InputError(f"{name} must be a whole number, not {brief(word)}")
    return int(number)
