"""Fragments: pixels of pieces, and the values that are interpolated at them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpuview.base.arguments import Array
from gpuview.pipeline.texture import Texture
from gpuview.reference.assembly import Assembly
from gpuview.reference.lighting import corner_colors
from gpuview.reference.texturing import projective


@dataclass(frozen=True)
class Fragments:
    assembly: Assembly
    pieces: Array
    # In window coordinates, and as an index into the flattened image.
    x: Array
    y: Array
    pixels: Array

    def __len__(self) -> int:
        return len(self.pieces)

    def where(self, chosen: Array) -> "Fragments":
        columns = self.pieces, self.x, self.y, self.pixels
        return Fragments(self.assembly, *(column[chosen] for column in columns))

    @cached_property
    def owners(self) -> Array:
        return np.asarray(self.assembly.owners[self.pieces])

    @cached_property
    def offsets(self) -> Array:
        """(K, 3) dx, dy and 1: the arguments of a piece's linear functions."""
        anchors = self.assembly.pieces.anchors.take(self.pieces, axis=0)
        dx, dy = self.x + 0.5 - anchors[:, 0], self.y + 0.5 - anchors[:, 1]
        return np.column_stack([dx, dy, np.ones(len(self))])

    @property
    def z(self) -> Array:
        planes = self.assembly.pieces.z.take(self.pieces, axis=0)
        return np.asarray(np.einsum("kf,kf->k", self.offsets, planes))

    @cached_property
    def functions(self) -> Array:
        """(K, 3, C) the corners' weights over w, as linear functions."""
        return self.assembly.pieces.weights.take(self.pieces, axis=0)

    @cached_property
    def over_w(self) -> Array:
        return np.asarray(np.einsum("kf,kfc->kc", self.offsets, self.functions))

    @cached_property
    def weights(self) -> Array:
        """(K, C) perspective-correct weights of the face's corners."""
        return normalised(self.over_w)

    @property
    def ids(self) -> Array:
        return self.assembly.faces.ids.take(self.owners, axis=0)

    def corner_eyes(self) -> Array:
        """(K, C, 2) depth and w of the corners in eye space."""
        return np.asarray((self.assembly.faces.eye[..., 2:] * (-1, 1)).take(self.owners, axis=0))

    @cached_property
    def depths(self) -> Array:
        return ratio(interpolate(self.weights, self.corner_eyes()))

    def corner_colors(self, lean: int = 0) -> Array:
        """(K, C, 7). Only the faces that have a fragment here are lit."""
        assembly = self.assembly
        pieces, which = np.unique(self.pieces, return_inverse=True)
        faces = assembly.faces.where(assembly.owners[pieces])
        return corner_colors(faces, assembly.front[pieces], lean).take(which, axis=0)

    def texture_functions(self, texture: Texture, attribute: str) -> Array:
        """(K, 3, 3): s, t and q over w, each as its two derivatives and its value here."""
        uvs = self.assembly.faces.attribute(attribute)
        assert uvs is not None
        functions = self.assembly.pieces.weights @ projective(texture, uvs)[self.assembly.owners]
        functions = functions.take(self.pieces, axis=0)
        functions[:, 2] = np.einsum("kf,kfi->ki", self.offsets, functions)
        return np.asarray(functions)

    def stippled(self) -> Array:
        """(K,) which ones the polygon stipple keeps."""
        pattern = self.assembly.faces.state.classic.stipple
        if pattern is None:
            return np.ones(len(self), bool)
        return np.asarray(np.frombuffer(pattern, "<u4")[self.y & 31] >> (self.x & 31) & 1, bool)

    def beyond_disc(self) -> Array:
        """(K,) pixels by which each lies outside its round point; negative inside."""
        state = self.assembly.faces.state
        if not state.classic.round_points:
            return np.full(len(self), -np.inf)
        return np.asarray(np.hypot(*self.offsets.T[:2]) - state.thickness / 2)


def interpolate(weights: Array, corners: Array) -> Array:
    """(K, C) on (K, C, n)."""
    return np.asarray(np.einsum("kc,kci->ki", weights, corners))


def normalised(over_w: Array) -> Array:
    totals = np.einsum("kc->k", over_w)[:, None]
    return np.asarray(over_w / np.where(np.abs(totals) < 1e-100, 1e-100, totals))


def ratio(pairs: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.nan_to_num(pairs[:, 0] / pairs[:, 1]).clip(-1e37, 1e37))
