"""A snapshot's file. docs/testing.md lists its keys."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import AnyArray, Float32Array, Int32Array, UInt8Array
from gpuview.checking.comparison import Expectation
from gpuview.checking.outcomes import LineSections, Outcomes
from gpuview.checking.pictures import as_picture
from gpuview.frames.picture import COMPARED_OUTPUTS, Picture
from gpuview.storage.archives import encode_archive, read_archive

FORMAT_VERSION = 2
# Bounds on depth are rounded outwards by this many of float32's bits: by at most 6e-5 of it.
_DROPPED_BITS = 9
_INFINITY_BITS = 0x7F800000


def encode_snapshot(expectation: Expectation) -> bytes:
    picture, outcomes, problem = expectation
    arrays: dict[str, ArrayLike] = {"names": json.dumps(dict(picture.names)), **picture.images}
    if "depth" in picture.images:
        del arrays["depth"]
        depth = picture.images["depth"]
        arrays["packed_depth"] = _packed(_ordered(depth).ravel()).reshape(4, *depth.shape)
    if picture.rays is not None and picture.view_index is not None:
        arrays |= {"view_index": picture.view_index, "rays": picture.rays}
    if outcomes is not None:
        arrays |= _outcome_arrays(outcomes, picture)
    if problem is not None:
        arrays["problem"] = problem
    return encode_archive(FORMAT_VERSION, arrays)


def read_snapshot(path: Path) -> Expectation:
    """Of format 1 or 2."""
    return read_archive(path, "snapshot", FORMAT_VERSION, _decode)


def _decode(archive: Mapping[str, AnyArray]) -> Expectation:
    arrays = {name: archive[name] for name in COMPARED_OUTPUTS if name in archive}
    if "packed_depth" in archive:
        packed = archive["packed_depth"]
        arrays["depth"] = _floats(_unpacked(packed.reshape(4, -1))).reshape(packed.shape[1:])
    names = {int(key): name for key, name in json.loads(str(archive["names"])).items()}
    views = (archive["view_index"], archive["rays"]) if "rays" in archive else (None, None)
    picture = Picture(as_picture(arrays, "it").images, names, *views)
    outcomes = _outcomes(archive, picture) if "outcome_counts" in archive else None
    return Expectation(picture, outcomes, str(archive["problem"]) if "problem" in archive else None)


def _outcome_arrays(outcomes: Outcomes, picture: Picture) -> dict[str, ArrayLike]:
    """Values are stored as differences from the picture, which are mostly small or 0."""
    pixels, (lengths, section_pixels, counts) = outcomes.pixels, outcomes.sections
    color, depth, labels = _own_values(picture, pixels)
    least, greatest = _ordered(outcomes.depth)
    steps = [least >> _DROPPED_BITS, -(-greatest >> _DROPPED_BITS)]
    arrays: dict[str, ArrayLike] = {
        "outcome_counts": np.bincount(pixels).astype(np.uint8),
        "outcome_color": np.array([color - outcomes.color[0], outcomes.color[1] - color]),
        "outcome_depth": np.array([_planes(depth - steps[0]), _planes(steps[1] - depth)]),
        "outcome_shows_line": outcomes.shows_line,
        "section_sizes": np.array([lengths, *counts], np.int32),
        "section_pixels": _packed(section_pixels.astype(np.int32)),
        "multisampled": outcomes.multisampled,
    }
    for name, own in labels.items():
        if name in outcomes.labels:
            arrays[f"outcome_{name}"] = _planes(outcomes.labels[name] - own)
    return arrays


def _outcomes(archive: Mapping[str, AnyArray], picture: Picture) -> Outcomes:
    counts, (width, height) = archive["outcome_counts"], picture.size
    if counts.shape != (width * height,) or counts.dtype != np.uint8 or not counts.all():
        raise ValueError("its outcomes do not fit its picture")
    pixels = np.repeat(np.arange(len(counts)), counts)
    color, depth, labels = _own_values(picture, pixels)
    darker, brighter = archive["outcome_color"].reshape(2, len(pixels), 4).astype(np.uint8)
    nearer, further = map(_from_planes, archive["outcome_depth"].reshape(2, 4, len(pixels)))
    sizes = archive["section_sizes"].reshape(3, -1).astype(np.intp)
    sections = LineSections(sizes[0], _unpacked(archive["section_pixels"]), sizes[1:])
    in_picture = ((sections.pixels >= 0) & (sections.pixels < len(counts))).all()
    if not in_picture or (sizes[0] < 1).any() or sizes[0].sum() != len(sections.pixels):
        raise ValueError("its lines do not fit its picture")
    return Outcomes(
        pixels,
        {
            name: own + _from_planes(archive[f"outcome_{name}"])
            for name, own in labels.items()
            if name == "object_id" or f"outcome_{name}" in archive
        },
        _floats(np.array([depth - nearer, depth + further]) << _DROPPED_BITS),
        np.array([color - darker, color + brighter]),
        archive["outcome_shows_line"].reshape(len(pixels)).astype(bool),
        sections,
        bool(archive["multisampled"]),
    )


def _own_values(
    picture: Picture, pixels: AnyArray
) -> tuple[UInt8Array, Int32Array, dict[str, Int32Array]]:
    """At each outcome's pixel, the picture's colour, its depth in coarse steps, and its labels."""
    images = dict(picture.images)
    color, depth = np.zeros((len(pixels), 4), np.uint8), np.zeros(len(pixels), np.int32)
    if "color" in images:
        color = images.pop("color").reshape(picture.size[0] * picture.size[1], 4)[pixels]
    if "depth" in images:
        depth = _ordered(images.pop("depth")).ravel()[pixels] >> _DROPPED_BITS
    labels = {name: image.ravel()[pixels].astype(np.int32) for name, image in images.items()}
    # Outcomes always name their object, even where the picture has no IDs.
    labels.setdefault("object_id", np.zeros(len(pixels), np.int32))
    return color, depth, labels


def _ordered(values: Float32Array) -> Int32Array:
    """Whole numbers in the order of the floats: their bits, with the sign applied."""
    bits = np.ascontiguousarray(np.abs(values), np.float32).view(np.int32)
    return np.where(values < 0, -bits, bits)


def _floats(ordered: Int32Array) -> Float32Array:
    sizes = np.minimum(np.abs(ordered), _INFINITY_BITS).astype(np.int32).view(np.float32)
    return np.where(ordered < 0, -sizes, sizes)


def _packed(values: Int32Array) -> UInt8Array:
    """(4, N) of the second differences, which are small along a plane or a row of pixels."""
    return _planes(np.diff(values, 2, prepend=np.zeros(2, np.int32)))


def _unpacked(planes: UInt8Array) -> Int32Array:
    return _from_planes(planes).cumsum(dtype=np.int32).cumsum(dtype=np.int32)


def _planes(values: Int32Array) -> UInt8Array:
    """(4, N) bytes, lowest first. The sign goes to bit 0, so small values leave three rows of 0."""
    folded = (values << 1) ^ (values >> 31)
    return np.ascontiguousarray(folded.astype("<i4").view(np.uint8).reshape(-1, 4).T)


def _from_planes(planes: UInt8Array) -> Int32Array:
    folded = np.ascontiguousarray(planes.reshape(4, -1).T, np.uint8).view("<u4").ravel()
    return np.asarray((folded >> 1) ^ -(folded & 1)).view(np.int32)
