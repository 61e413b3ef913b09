"""Fragments: the pixels of shapes, and the values that are interpolated at them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array, IntArray
from gpuview.reference.assembly import Assembly
from gpuview.reference.columns import (
    from_columns,
    matrix_products,
    rows_of,
)
from gpuview.reference.faces import Faces
from gpuview.reference.helpers import distinct
from gpuview.reference.lighting import corner_colors
from gpuview.reference.raster import covered_pixels
from gpuview.reference.shapes import Shapes
from gpuview.reference.state import TextureUnit
from gpuview.reference.texturing import projective
from gpuview.viewing.rect import Rect


class ShownFaces(NamedTuple):
    """The face of each shape that has one of K fragments."""

    faces: Faces
    # For each of those, whether its front shows; and (K,) which of them each fragment lies on.
    front: BoolArray
    of_fragments: IntArray


@dataclass(frozen=True)
class Fragments:
    """K fragments, in the order of drawing."""

    assembly: Assembly
    shape_indices: IntArray
    # In window coordinates, and as an index into the flattened image.
    x: IntArray
    y: IntArray
    pixels: IntArray

    def __len__(self) -> int:
        return len(self.pixels)

    def where(self, chosen: IntArray | BoolArray) -> "Fragments":
        columns = self.shape_indices, self.x, self.y, self.pixels
        return Fragments(self.assembly, *(column[chosen] for column in columns))

    @property
    def faces(self) -> Faces:
        return self.assembly.faces

    @cached_property
    def owners(self) -> IntArray:
        """(K,) the index in `faces` of each fragment's face."""
        return self.assembly.owners[self.shape_indices]

    @cached_property
    def instances(self) -> IntArray:
        """(K,) the index in the batch of each fragment's instance."""
        return self.faces.instances[self.owners]

    @cached_property
    def offsets(self) -> Float64Array:
        """(K, 3) dx, dy and 1: the arguments of a shape's linear functions."""
        anchors = rows_of(self.assembly.shapes.anchors, self.shape_indices)
        dx, dy = self.x + 0.5 - anchors[:, 0], self.y + 0.5 - anchors[:, 1]
        return from_columns(dx, dy, np.ones(len(self)))

    @property
    def z(self) -> Float64Array:
        """(K,) window z."""
        functions = rows_of(self.assembly.shapes.z, self.shape_indices)
        return np.asarray(np.einsum("kf,kf->k", self.offsets, functions))

    @cached_property
    def weight_functions(self) -> Float64Array:
        """(K, 3, C) the corners' weights over w, as linear functions."""
        return rows_of(self.assembly.shapes.weights, self.shape_indices)

    @cached_property
    def weights_over_w(self) -> Float64Array:
        return np.asarray(np.einsum("kf,kfc->kc", self.offsets, self.weight_functions))

    @cached_property
    def weights(self) -> Float64Array:
        """(K, C) perspective-correct weights of the face's corners."""
        return summing_to_one(self.weights_over_w)

    def corner_depths(self) -> Float64Array:
        """(K, C, 2) the corners' homogeneous depths: -z and w in eye space."""
        return rows_of(self.faces.eye[..., 2:] * (-1, 1), self.owners)

    @cached_property
    def depths(self) -> Float64Array:
        """(K,) in scene units."""
        return divided_depths(interpolate(self.weights, self.corner_depths()))

    @cached_property
    def shown_faces(self) -> ShownFaces:
        """The faces that have a fragment here. Only those need to be lit."""
        shapes, shape_of_fragment = distinct(self.shape_indices)
        faces = self.faces.where(self.assembly.owners[shapes])
        return ShownFaces(faces, self.assembly.front[shapes], shape_of_fragment)

    def corner_colors(self) -> Float64Array:
        """(K, C, 7)"""
        faces, front, face_of_fragment = self.shown_faces
        return rows_of(corner_colors(faces, front), face_of_fragment)

    def texture_functions(self, unit: TextureUnit) -> Float64Array:
        """(K, 3, 3): s, t and q over w, as their derivatives by x, by y, and their values here."""
        uvs = self.faces.attribute(unit.coordinates)
        assert uvs is not None
        stq = rows_of(projective(unit.texture, uvs), self.assembly.owners)
        functions = rows_of(matrix_products(self.assembly.shapes.weights, stq), self.shape_indices)
        functions[:, 2] = np.einsum("kf,kfi->ki", self.offsets, functions)
        return np.asarray(functions)

    def passes_stipple(self) -> BoolArray:
        """(K,) which ones the polygon stipple keeps."""
        pattern = self.faces.state.stipple
        if pattern is None:
            return np.ones(len(self), bool)
        rows = np.frombuffer(pattern, "<u4")[self.y % 32]
        return np.asarray((rows >> (self.x % 32)) & 1, bool)

    def beyond_disc(self) -> Float64Array:
        """(K,) pixels by which each lies outside its round point; negative inside."""
        state = self.faces.state
        if not state.round_points:
            return np.full(len(self), -np.inf)
        return np.asarray(np.hypot(self.offsets[:, 0], self.offsets[:, 1]) - state.width / 2)


def rasterise(
    assembly: Assembly, outlines: Shapes, region: Rect, image: Rect
) -> Iterator[Fragments]:
    """In portions, the assembly's fragments at the pixels of `region` that `outlines` cover."""
    from_bottom = region._replace(y=image.height - region.y - region.height)
    for shape_indices, x, y in covered_pixels(outlines, from_bottom):
        pixels = (image.height - 1 - y) * image.width + x
        yield Fragments(assembly, shape_indices, x, y, pixels)


def interpolate(weights: Float64Array, corners: Float64Array) -> Float64Array:
    """(K, n) from weights (K, C) and values at the corners (K, C, n)."""
    return np.asarray(np.einsum("kc,kci->ki", weights, corners))


def summing_to_one(weights: Float64Array) -> Float64Array:
    totals = np.einsum("kc->k", weights)[:, None]
    return np.asarray(weights / np.where(np.abs(totals) < 1e-100, 1e-100, totals))


def divided_depths(homogeneous: Float64Array) -> Float64Array:
    """(K,) from (K, 2), kept within the range of float32."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.nan_to_num(homogeneous[:, 0] / homogeneous[:, 1]).clip(-1e37, 1e37))
