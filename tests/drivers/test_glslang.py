"""Khronos's reference compiler links the shaders. It is stricter than Mesa, as vendors are."""

import itertools
import random
import subprocess

import pytest

from gpuview.gpu.compute import dispatch, layout
from gpuview.gpu.programs import drawing_files, shader_source
from gpuview.gpu.variants import Variant
from gpuview.pipeline.environment import FOG_MODES, MOST_LIGHTS
from gpuview.pipeline.material import MAPS
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.pipeline.texture import TEXTURE_MODES
from gpuview.pipeline.uniform_blocks import CLIP_DISTANCES

# The values of the fields that select code by more than being zero or not.
CHOICES = dict.fromkeys(Variant._fields, (0, 1)) | {
    "lights": (0, 1, MOST_LIGHTS),
    "shadow_lights": (0, 1, 0b10100010),
    "clip_planes": (0, 1, 2, CLIP_DISTANCES),
    "texture_mode": range(len(TEXTURE_MODES) + 1),
    "second_mode": (0, 1, len(TEXTURE_MODES)),
    "emissive_map": (0, 1, 2),
    "normal_map": (0, 1, 2),
    "fog_mode": range(len(FOG_MODES) + 1),
    "alpha_test": (0, 4, 7),
    "widened_corners": (0, 1, 2, 3),
}


def covering_variants():
    """Variants in which any two fields take all pairs of their values, chosen greedily."""
    rng, variants = random.Random(0), []
    values = [[(name, value) for value in choices] for name, choices in CHOICES.items()]
    missing = {
        pair for two in itertools.combinations(values, 2) for pair in itertools.product(*two)
    }
    while missing:
        wanted = dict(min(missing))
        candidates = [dict(map(rng.choice, values)) | wanted for _ in range(10)]
        pairs = [missing.intersection(itertools.combinations(c.items(), 2)) for c in candidates]
        best = max(range(len(pairs)), key=lambda index: len(pairs[index]))
        missing -= pairs[best]
        variants.append(Variant(**candidates[best]))
    # Only a texture can cut a surface out.
    return [each if each.texture_mode else each._replace(cut_out=False) for each in variants]


def link(folder, variant, files):
    names = [name for name in files if name]
    for name in names:
        (folder / name).write_text(shader_source(name, variant))
    return glslang(folder, names)


def glslang(folder, names):
    command = ["glslangValidator", "-l", *names]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)


def test_every_pair_of_switches_links(tmp_path):
    programs = [(variant, drawing_files(variant)) for variant in covering_variants()]
    for variant, files in [*programs, (Variant(), ("screen_quad.vert", "screen_quad.frag"))]:
        done = link(tmp_path, variant, files)
        assert done.returncode == 0, f"{variant}\n{done.stdout}"


@pytest.mark.parametrize(
    "variant", [Variant(), Variant(merged=True, clip_planes=2, alpha_test=6, texture_uv_set=1)]
)
def test_the_shadow_map_pass_links(tmp_path, variant):
    done = link(tmp_path, variant, ("shadow_map.vert", "shadow_map.frag"))
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    "file", ["rasterise.comp", "cull.comp", "bin.comp", "visibility.comp", "shade_tiles.comp"]
)
def test_the_compute_passes_compile(tmp_path, file):
    rng = random.Random(0)
    for variant in rng.sample(covering_variants(), 10):
        outputs = [
            name for name in OUTPUTS if layout.is_shaded(OUTPUTS[name]) and rng.random() < 0.7
        ]
        # Materials with maps are left to the driver.
        defines = variant._replace(**dict.fromkeys(MAPS, 0)).defines() + layout.defines(
            instanced=rng.random() < 0.5
        )
        (tmp_path / file).write_text(dispatch.shader_source(file, defines, outputs))
        done = glslang(tmp_path, [file])
        assert done.returncode == 0, f"{variant}\n{done.stdout}"


@pytest.mark.parametrize("stage", ["pipeline.frag", "widening.glsl"])
def test_stages_that_do_not_fit_together_are_noticed(tmp_path, break_shader, stage):
    break_shader(stage, "in Varyings {", "in Varyings { float extra;")
    variant = Variant(widened_corners=2)
    assert "Linking" in link(tmp_path, variant, drawing_files(variant)).stdout
