"""Calibrations with distortion, and OpenCV as the oracle for them."""

import cv2
import numpy as np

import gpuview as gv

SIZE = (64, 48)
RVEC, TVEC = np.array([0.3, -0.4, 0.1]), np.array([0.1, -0.05, 3.0])
# The focal length, the model and the coefficients.
LENSES = {
    "pincushion": (60, "opencv", (0.2, 0.05, 0.01, -0.02)),
    "barrel": (55, "opencv", (-0.3, 0.12, -0.008, 0.012, -0.015)),
    "rational": (42, "opencv", (0.6, -0.3, 0.004, -0.003, 0.1, 0.9, -0.2, 0.06)),
    "fisheye": (36, "fisheye", (0.06, -0.03, 0.02, -0.008)),
    # Its corners look further than a right angle from the axis.
    "circular": (19, "fisheye", (-0.02, 0.01, -0.004, 0.0005)),
}


def matrix_of(name):
    focal = LENSES[name][0]
    return np.array([[focal, 0, 30.7], [0, 1.04 * focal, 24.2], [0, 0, 1]])


def camera_of(name, **keywords):
    _, model, coefficients = LENSES[name]
    lens = gv.Camera.from_intrinsics(
        matrix_of(name), SIZE, distortion=coefficients, model=model, **keywords
    )
    return lens.with_extrinsics(RVEC, TVEC)


def opencv_positions(name, points):
    """(N, 2) where OpenCV sees world points, with pixel centres moved to half-integers."""
    _, model, coefficients = LENSES[name]
    project = cv2.fisheye.projectPoints if model == "fisheye" else cv2.projectPoints
    points = np.ascontiguousarray(points, np.float64).reshape(-1, 1, 3)
    return project(points, RVEC, TVEC, matrix_of(name), np.array(coefficients))[0][:, 0] + 0.5
