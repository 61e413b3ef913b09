"""Drawing the lights' shadow maps, and keeping them while the scene and the lights stay."""

import ctypes
import math
import weakref
from typing import Any, NamedTuple, cast

import moderngl
import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import BoolArray, Float32Array, FloatArray, RecordArray
from gpuview.errors import InputError
from gpuview.gpu import calls
from gpuview.gpu.batching import Batch
from gpuview.gpu.context import Context
from gpuview.gpu.programs import SHADOW_UNIT
from gpuview.gpu.raster_state import apply_state, set_write_masks
from gpuview.gpu.toolkit import Toolkit
from gpuview.gpu.variants import Variant
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.environment import MOST_LIGHTS
from gpuview.pipeline.material import COMPARISONS, Material
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.shadow_fitting import (
    Beam,
    ShadowFit,
    beam_of,
    casting_rows,
    fit_shadow_map,
    map_side,
)
from gpuview.pipeline.texture import is_translucent

# Both sides of a face cast, and the greatest nearness wins.
_CASTING = DrawState(Material(lit=False, depth_test="greater", blend="opaque"), "triangles")


class _Subject(NamedTuple):
    """All that a map depends on. A scene that changes makes a new draw list."""

    draws: weakref.ref[DrawList]
    beam: Beam
    clip_planes: tuple[Vector, ...]


class _MapArray:
    """An array texture with one layer for each light, and what each layer holds."""

    def __init__(self, context: Context, side: int, layers: int) -> None:
        largest = context.info["GL_MAX_TEXTURE_SIZE"]
        if side > largest:
            raise InputError(
                f"shadows at this image size need a texture of {side} a side, but this driver's "
                f"limit is {largest}; render a smaller image"
            )
        gl = self._gl = context.calls
        self.side, self.size = side, 4 * side * side * layers
        self.contents: dict[int, tuple[_Subject, ShadowFit | None]] = {}
        self._texture, self._framebuffer = ctypes.c_uint(), ctypes.c_uint()
        gl.GenTextures(1, ctypes.byref(self._texture))
        gl.GenFramebuffers(1, ctypes.byref(self._framebuffer))
        self.use()
        shape, pixels = (side, side, layers, 0), (calls.DEPTH_COMPONENT, calls.FLOAT, None)
        gl.TexImage3D(calls.TEXTURE_2D_ARRAY, 0, calls.DEPTH_COMPONENT32F, *shape, *pixels)
        # The default filter wants mipmaps, and the texture would read as 0 without them.
        gl.TexParameteri(calls.TEXTURE_2D_ARRAY, calls.TEXTURE_MIN_FILTER, calls.NEAREST)

    def use(self) -> None:
        self._gl.ActiveTexture(calls.TEXTURE0 + SHADOW_UNIT)
        self._gl.BindTexture(calls.TEXTURE_2D_ARRAY, self._texture)

    def start_layer(self, layer: int) -> None:
        """Make an empty layer the target of draws."""
        gl = self._gl
        gl.BindFramebuffer(calls.FRAMEBUFFER, self._framebuffer)
        gl.FramebufferTextureLayer(
            calls.FRAMEBUFFER, calls.DEPTH_ATTACHMENT, self._texture, 0, layer
        )
        gl.DrawBuffers(1, (ctypes.c_uint * 1)(calls.NONE))
        gl.ReadBuffer(calls.NONE)
        gl.Viewport(0, 0, self.side, self.side)
        gl.Scissor(0, 0, self.side, self.side)
        set_write_masks(gl, _CASTING.writes(color=False))
        gl.ClearBufferfv(calls.DEPTH, 0, (ctypes.c_float * 4)(0))

    def release(self) -> None:
        self._gl.DeleteFramebuffers(1, ctypes.byref(self._framebuffer))
        self._gl.DeleteTextures(1, ctypes.byref(self._texture))


def prepare_shadow_maps(tools: Toolkit, pass_: Pass) -> Float32Array:
    """Bind the pass's maps, and draw those that are out of date. That unbinds the target.

    Returns the values of `shadow_lookups` in glsl/shadow_lookup.glsl.
    """
    lights, side = pass_.environment.shadow_lights, map_side(pass_.view.rect)
    maps = tools.resources.get(
        (_MapArray, side, len(lights)), (), lambda: _MapArray(tools.context, side, len(lights))
    )
    lookups = np.zeros((MOST_LIGHTS, 4, 4), np.float32)
    for layer, light in enumerate(lights):
        beam = beam_of(light, pass_.view)
        subject = _Subject(weakref.ref(pass_.draws), beam, pass_.environment.clip_planes)
        # The entry is taken out first, so that a draw which fails leaves none.
        held, fit = maps.contents.pop(layer, (None, None))
        if held != subject and (fit := fit_shadow_map(beam, pass_.draws, side)):
            maps.start_layer(layer)
            _draw_casters(tools, pass_, fit)
        maps.contents[layer] = subject, fit
        if fit:
            lookups[layer] = (fit.lookup @ pass_.view.pose).T
    maps.use()
    return lookups


def set_uniform(program: moderngl.Program, name: str, values: FloatArray) -> None:
    """The compiler may have dropped the uniform, or the unused end of an array."""
    if (uniform := cast(Any, program).get(name, None)) is not None:
        floats = uniform.array_length * uniform.dimension
        uniform.write(np.asarray(values, np.float32).ravel()[:floats].tobytes())


def _draw_casters(tools: Toolkit, pass_: Pass, fit: ShadowFit) -> None:
    plan, casts = tools.plan(pass_.draws.layout), casting_rows(pass_.draws)
    instances = plan.instances(fit.view, pass_.draws, casts)
    planes = pass_.environment.planes @ np.linalg.inv(fit.view)
    clipped = Variant(clip_planes=len(planes))
    apply_state(tools.context, _CASTING, clipped, clockwise=False, reversed_z=False)
    for batch in plan.batches:
        if casts[batch.rows].any():
            program = _program(tools, batch, clipped)
            set_uniform(program, "projection", fit.projection.T)
            set_uniform(program, "clip_planes", planes)
            _draw_batch(tools, batch, program, instances[batch.rows], casts[batch.rows])


def _program(tools: Toolkit, batch: Batch, variant: Variant) -> moderngl.Program:
    """The program for a batch, ready to cut out the holes of its texture."""
    variant = variant._replace(merged=len(batch.meshes) > 1)
    texture = batch.state.material.texture
    test = ("gequal", 0.5) if batch.state.sorted else batch.state.material.alpha_test
    if texture is None or test is None or not is_translucent(texture):
        return tools.programs.shadow_map(variant)
    comparison, threshold = test
    variant = variant._replace(
        alpha_test=COMPARISONS.index(comparison), texture_uv_set=texture.uv_set
    )
    program = tools.programs.shadow_map(variant)
    tools.texture(texture).use(0)
    set_uniform(program, "texture_transform", texture.transform.T)
    set_uniform(program, "alpha_threshold", np.array(math.floor(threshold * 255 + 0.5), float))
    return program


def _draw_batch(
    tools: Toolkit,
    batch: Batch,
    program: moderngl.Program,
    instances: RecordArray,
    casts: BoolArray,
) -> None:
    geometry = tools.geometry(batch)
    geometry.place(instances, casts)
    geometry.faces.keep_rows(casts)
    geometry.draw(program, range(geometry.faces.count))
