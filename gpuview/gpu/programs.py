"""Shader programs, compiled from the files in glsl/ when a variant is first needed."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import moderngl

from gpuview.errors import ContextError
from gpuview.gpu.declarations import GENERATED
from gpuview.gpu.variants import Variant
from gpuview.pipeline.material import MAPS
from gpuview.pipeline.std140 import glsl_name
from gpuview.pipeline.uniform_blocks import UNIFORM_BLOCKS

# Units 0 and 1 hold the textures, and uploads go through a unit of their own.
TABLE_UNIT, UPLOAD_UNIT = 2, 3
# Units 4 to 8 belong to the compute passes.
MAP_UNITS = {name: unit for unit, name in enumerate(MAPS, 9)}
SHADOW_UNIT = 14
CAPTURED_OUTPUTS = ("Varyings.eye", "gl_Position", "eye_normal")

_PACKAGE = Path(__file__).parents[1]
# A wheel has the shaders inside the package, a checkout beside it.
_FOLDER = _PACKAGE / "glsl" if (_PACKAGE / "glsl").is_dir() else _PACKAGE.parent / "glsl"


def read_shader(name: str) -> str:
    """The text of a file in glsl/, with the files that it includes filled in."""
    text = (_FOLDER / name).read_text(encoding="utf-8")
    return re.sub(r'^#include "(.+)"$', lambda found: read_shader(found[1]), text, flags=re.M)


def with_includes(name: str, generated: Mapping[str, str] = GENERATED) -> str:
    """The whole text of a shader. An `#include <name>` takes its text from `generated`."""
    return re.sub(r"^#include <(.+)>$", lambda m: generated[m[1]], read_shader(name), flags=re.M)


def drawing_files(variant: Variant) -> tuple[str, str, str | None]:
    """The vertex, the fragment and any geometry shader that draw a variant."""
    widening = "wide_points.geom" if variant.widened_points else "wide_lines.geom"
    return "pipeline.vert", "pipeline.frag", widening if variant.widened_corners else None


def shader_source(name: str, variant: Variant) -> str:
    """All that the driver compiles for one stage."""
    return "#version 330 core\n" + variant.defines() + with_includes(name)


class Programs:
    """The programs of one context."""

    def __init__(self, gl: moderngl.Context) -> None:
        self._gl = gl
        self._compiled: dict[tuple[object, ...], moderngl.Program] = {}

    def drawing(self, variant: Variant) -> moderngl.Program:
        return self._program(variant, *drawing_files(variant))

    def capturing(self, variant: Variant) -> moderngl.Program:
        """The same vertex shader, linked for transform feedback."""
        return self._program(variant, "pipeline.vert", None, None)

    def shadow_map(self, variant: Variant) -> moderngl.Program:
        return self._program(variant, "shadow_map.vert", "shadow_map.frag", None)

    def screen_quads(self) -> moderngl.Program:
        return self._program(Variant(), "screen_quad.vert", "screen_quad.frag", None)

    def release(self) -> None:
        while self._compiled:
            self._compiled.popitem()[1].release()

    def _program(self, variant: Variant, *files: str | None) -> moderngl.Program:
        key = (variant, *files)
        if key not in self._compiled:
            self._compiled[key] = self._compile(variant, files)
        return self._compiled[key]

    def _compile(self, variant: Variant, files: tuple[str | None, ...]) -> moderngl.Program:
        vertex, fragment, geometry = (name and shader_source(name, variant) for name in files)
        try:
            program = self._gl.program(
                vertex, fragment, geometry, varyings=() if fragment else CAPTURED_OUTPUTS
            )
        except moderngl.Error as error:
            log = " ".join(str(error).split())
            raise ContextError(f"the driver cannot compile gpuview's shaders: {log}") from None
        for name, attribute, slot in (
            *((glsl_name(block), "binding", at) for at, block in enumerate(UNIFORM_BLOCKS)),
            ("first_image", "value", 0),
            ("second_image", "value", 1),
            ("shadow_maps", "value", SHADOW_UNIT),
            ("instance_table", "value", TABLE_UNIT),
            *((name, "value", unit) for name, unit in MAP_UNITS.items()),
        ):
            if (member := cast(Any, program).get(name, None)) is not None:
                setattr(member, attribute, slot)
        return program
