// A caster as the light sees it. See ShadowFit, in gpuview/pipeline/shadow_fitting.py.

#include "instance.glsl"

uniform mat4 projection;
uniform mat3 texture_transform;

in vec3 in_position;
in vec4 in_uv;
in vec4 in_second_uv;

out float clip_z;
out vec3 uv;

#if CLIP_PLANES > 0
uniform vec4 clip_planes[CLIP_PLANES];
out float gl_ClipDistance[CLIP_PLANES];
#endif

void main() {
    vec4 position = this_instance().modelview * vec4(in_position, 1.0);
#if CLIP_PLANES > 0
    for (int index = 0; index < CLIP_PLANES; index++) {
        gl_ClipDistance[index] = dot(clip_planes[index], position);
    }
#endif
    // z is never negative, so the same is clipped whichever range of z the context has.
    gl_Position = projection * position;
    clip_z = gl_Position.z;
    uv = texture_transform * (TEXTURE_UV_SET == 0 ? in_uv.xyw : in_second_uv.xyw);
}
