"""The independent oracle: Mesa's own fixed-function pipeline, through PyOpenGL."""

import ctypes
import os
from contextlib import contextmanager

import numpy as np

os.environ["PYOPENGL_PLATFORM"] = "egl"
from OpenGL import EGL, GL, GLU

from support.random_scenes import TERMS

SIZE = 256
_SURFACELESS = 0x31DD
_WRAPS = {
    "repeat": GL.GL_REPEAT,
    "clamp": GL.GL_CLAMP_TO_EDGE,
    "mirror": GL.GL_MIRRORED_REPEAT,
    "border": GL.GL_CLAMP_TO_BORDER,
}


def constant(name):
    return getattr(GL, f"GL_{name.upper()}")


def switch(capability, on):
    (GL.glEnable if on else GL.glDisable)(capability)


def _attributes(*values):
    return (EGL.EGLint * (len(values) + 1))(*values, EGL.EGL_NONE)


class FixedFunction:
    """A compatibility context. It stays current, as a user's own context would."""

    def __init__(self, side=SIZE):
        self.display = EGL.eglGetPlatformDisplay(_SURFACELESS, EGL.EGL_DEFAULT_DISPLAY, None)
        EGL.eglInitialize(self.display, None, None)
        wanted = _attributes(
            *(EGL.EGL_SURFACE_TYPE, EGL.EGL_PBUFFER_BIT),
            *(EGL.EGL_RENDERABLE_TYPE, EGL.EGL_OPENGL_BIT),
            *(EGL.EGL_RED_SIZE, 8, EGL.EGL_ALPHA_SIZE, 8),
            *(EGL.EGL_DEPTH_SIZE, 24, EGL.EGL_STENCIL_SIZE, 8),
        )
        self.config, count = EGL.EGLConfig(), EGL.EGLint()
        EGL.eglChooseConfig(self.display, wanted, ctypes.byref(self.config), 1, ctypes.byref(count))
        size = _attributes(EGL.EGL_WIDTH, SIZE, EGL.EGL_HEIGHT, SIZE)
        self.surface = EGL.eglCreatePbufferSurface(self.display, self.config, size)
        EGL.eglBindAPI(EGL.EGL_OPENGL_API)
        self.context = EGL.eglCreateContext(self.display, self.config, EGL.EGL_NO_CONTEXT, None)
        self.make_current()
        # A pbuffer is stored upside down, which changes the pixels that derivatives come from.
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, GL.glGenFramebuffers(1))
        for layout, slot in (
            ("rgba8", "color_attachment0"),
            ("depth24_stencil8", "depth_stencil_attachment"),
        ):
            buffer = GL.glGenRenderbuffers(1)
            GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, buffer)
            GL.glRenderbufferStorage(GL.GL_RENDERBUFFER, constant(layout), side, side)
            GL.glFramebufferRenderbuffer(
                GL.GL_FRAMEBUFFER, constant(slot), GL.GL_RENDERBUFFER, buffer
            )

    def make_current(self):
        EGL.eglMakeCurrent(self.display, self.surface, self.surface, self.context)

    @contextmanager
    def blank(self, size, background=(0, 0, 0, 0), restoring=True):
        """Default state on a cleared image. Yields a reader of RGBA and window z, top row first."""

        def read():
            color = GL.glReadPixels(0, 0, *size, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
            depth = GL.glReadPixels(0, 0, *size, GL.GL_DEPTH_COMPONENT, GL.GL_FLOAT)
            color = np.frombuffer(color, np.uint8).reshape(size[1], size[0], 4)
            return color[::-1], np.frombuffer(depth, np.float32).reshape(size[::-1])[::-1]

        self.make_current()
        for mode in (GL.GL_TEXTURE, GL.GL_PROJECTION, GL.GL_MODELVIEW):
            GL.glMatrixMode(mode)
            GL.glLoadIdentity()
        if restoring:
            GL.glPushAttrib(GL.GL_ALL_ATTRIB_BITS)
        GL.glViewport(0, 0, *size)
        GL.glDisable(GL.GL_DITHER)
        GL.glClearColor(*background)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT | GL.GL_STENCIL_BUFFER_BIT)
        try:
            yield read
        finally:
            if restoring:
                GL.glPopAttrib()

    def render(self, scene, viewpoint, size, nudge=(0, 0)):
        """`nudge` moves the picture by that many pixels."""
        with self.blank(size, scene.background) as read:
            self.set_view(scene, viewpoint, lambda: GL.glTranslated(*np.divide(nudge, size) * 2, 0))
            for node in scene.nodes:
                for model in node.world_transform.reshape(-1, 4, 4):
                    self.draw(node, model)
            return read()

    def select(self, scene, viewpoint, size, x, y, width, height):
        """GL_SELECT: {(object, instance): (zmin, zmax)} for a rectangle from the top left."""
        self.make_current()
        GL.glPushAttrib(GL.GL_ALL_ATTRIB_BITS)
        GL.glViewport(0, 0, *size)
        GL.glSelectBuffer(4096)
        GL.glRenderMode(GL.GL_SELECT)
        GL.glInitNames()
        centre = x + width / 2, size[1] - y - height / 2
        self.set_view(
            scene, viewpoint, lambda: GLU.gluPickMatrix(*centre, width, height, (0, 0, *size))
        )
        for node in scene.nodes:
            GL.glPushName(node.id)
            for instance, model in enumerate(node.world_transform.reshape(-1, 4, 4)):
                GL.glPushName(instance)
                self.draw(node, model)
                GL.glPopName()
            GL.glPopName()
        records = GL.glRenderMode(GL.GL_RENDER)
        GL.glPopAttrib()
        # A z of exactly 1 overflows to 0 in Mesa's records.
        return {tuple(map(int, names)): (near, far or 1.0) for near, far, names in records}

    def set_view(self, scene, viewpoint, before_projection=lambda: None):
        GL.glMatrixMode(GL.GL_PROJECTION)
        GL.glLoadIdentity()
        before_projection()
        (GL.glFrustum if viewpoint.kind == "frustum" else GL.glOrtho)(*viewpoint.bounds)
        GL.glMatrixMode(GL.GL_MODELVIEW)
        GL.glLoadIdentity()
        _set_lights(scene, follows_camera=True)
        GLU.gluLookAt(*viewpoint.eye, *viewpoint.target, *viewpoint.up)
        _set_lights(scene, follows_camera=False)
        GL.glLightModelfv(GL.GL_LIGHT_MODEL_AMBIENT, scene.ambient)
        GL.glLightModeli(GL.GL_LIGHT_MODEL_LOCAL_VIEWER, int(scene.local_viewer))
        for index, plane in enumerate(scene.clip_planes):
            GL.glClipPlane(GL.GL_CLIP_PLANE0 + index, plane)
            GL.glEnable(GL.GL_CLIP_PLANE0 + index)
        if fog := scene.fog:
            GL.glEnable(GL.GL_FOG)
            GL.glFogi(GL.GL_FOG_MODE, constant(fog.mode))
            GL.glFogfv(GL.GL_FOG_COLOR, fog.color)
            for name in ("start", "end", "density"):
                GL.glFogf(constant(f"fog_{name}"), getattr(fog, name))

    def draw(self, node, model):
        mesh, material = node.mesh, node.material
        GL.glPushAttrib(GL.GL_ALL_ATTRIB_BITS)
        GL.glPushMatrix()
        GL.glMultMatrixd(model.T.copy())
        GL.glFrontFace(GL.GL_CCW if np.linalg.det(model) > 0 else GL.GL_CW)
        _set_lighting(material)
        _set_raster_state(material)
        name = _set_texture(material.texture) if material.texture else None
        GL.glBegin(constant(mesh.primitive))
        for index in mesh.faces.ravel():
            tint = 1 if mesh.colors is None else mesh.colors[index]
            GL.glColor4d(*np.multiply(material.color, tint))
            if mesh.normals is not None:
                GL.glNormal3d(*mesh.normals[index])
            if mesh.uvs is not None:
                GL.glTexCoord2d(*mesh.uvs[index])
            GL.glVertex3d(*mesh.vertices[index])
        GL.glEnd()
        GL.glPopMatrix()
        GL.glPopAttrib()
        if name:
            GL.glDeleteTextures([name])


def _set_lights(scene, follows_camera):
    for index, light in enumerate(scene.lights):
        if light.follows_camera != follows_camera:
            continue
        name = GL.GL_LIGHT0 + index
        GL.glEnable(name)
        vectors = {"position": light.position, "diffuse": light.color, "ambient": light.ambient}
        vectors |= {"specular": light.specular, "spot_direction": light.direction}
        for key, value in vectors.items():
            GL.glLightfv(name, constant(key), value)
        GL.glLightf(name, GL.GL_SPOT_CUTOFF, light.cutoff)
        GL.glLightf(name, GL.GL_SPOT_EXPONENT, light.exponent)
        for kind, value in zip(("constant", "linear", "quadratic"), light.attenuation, strict=True):
            GL.glLightf(name, constant(f"{kind}_attenuation"), value)


def _set_lighting(material):
    switch(GL.GL_LIGHTING, material.lit)
    switch(GL.GL_NORMALIZE, material.normalize)
    GL.glShadeModel(constant(material.shading))
    GL.glLightModeli(GL.GL_LIGHT_MODEL_TWO_SIDE, int(material.two_sided))
    for face, side in ((GL.GL_FRONT, material), (GL.GL_BACK, material.back or material)):
        GL.glMaterialf(face, GL.GL_SHININESS, side.shininess)
        for term in TERMS:
            if getattr(side, term) != "color":
                GL.glMaterialfv(face, constant(term), getattr(side, term))
    if tracked := [term for term in TERMS if getattr(material, term) == "color"]:
        GL.glColorMaterial(GL.GL_FRONT_AND_BACK, constant("_and_".join(tracked)))
        GL.glEnable(GL.GL_COLOR_MATERIAL)


def _set_raster_state(material):
    GL.glEnable(GL.GL_DEPTH_TEST)
    GL.glDepthFunc(constant(material.depth_test))
    switch(GL.GL_CULL_FACE, material.cull)
    GL.glCullFace(constant(material.cull or "back"))
    GL.glPolygonMode(GL.GL_FRONT_AND_BACK, constant(material.polygon_mode))
    GL.glEnable(constant(f"polygon_offset_{material.polygon_mode}"))
    GL.glPolygonOffset(*material.polygon_offset)
    GL.glLineWidth(material.line_width)
    GL.glPointSize(material.point_size)
    if material.alpha_test:
        GL.glEnable(GL.GL_ALPHA_TEST)
        GL.glAlphaFunc(constant(material.alpha_test[0]), material.alpha_test[1])
    if not isinstance(material.blend, str):
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(*map(constant, material.blend))


def _set_texture(texture):
    flat, name = GL.GL_TEXTURE_2D, GL.glGenTextures(1)
    GL.glEnable(flat)
    GL.glBindTexture(flat, name)
    GL.glPixelStorei(GL.GL_UNPACK_ALIGNMENT, 1)
    layout = GL.GL_RGBA if texture.image.shape[2] == 4 else GL.GL_RGB
    level, pixels = 0, texture.image[::-1].astype(float)
    while True:
        height, width = pixels.shape[:2]
        data = np.floor(pixels + 0.5).astype(np.uint8).tobytes()
        GL.glTexImage2D(flat, level, layout, width, height, 0, layout, GL.GL_UNSIGNED_BYTE, data)
        if width == height == 1:
            break
        rows, columns = max(height // 2, 1), max(width // 2, 1)
        blocks = pixels.reshape(rows, height // rows, columns, width // columns, -1)
        level, pixels = level + 1, blocks.mean(axis=(1, 3))
    minifying = texture.min_filter or texture.filter
    minifying += f"_mipmap_{texture.mipmap}" if texture.mipmap else ""
    GL.glTexParameteri(flat, GL.GL_TEXTURE_MIN_FILTER, constant(minifying))
    GL.glTexParameteri(flat, GL.GL_TEXTURE_MAG_FILTER, constant(texture.filter))
    GL.glTexParameteri(flat, GL.GL_TEXTURE_WRAP_S, _WRAPS[texture.wrap[0]])
    GL.glTexParameteri(flat, GL.GL_TEXTURE_WRAP_T, _WRAPS[texture.wrap[1]])
    GL.glTexParameterfv(flat, GL.GL_TEXTURE_BORDER_COLOR, texture.border_color)
    GL.glTexEnvi(GL.GL_TEXTURE_ENV, GL.GL_TEXTURE_ENV_MODE, constant(texture.mode))
    GL.glTexEnvfv(GL.GL_TEXTURE_ENV, GL.GL_TEXTURE_ENV_COLOR, texture.blend_color)
    matrix = np.eye(4)
    matrix[np.ix_([0, 1], [0, 1, 3])] = texture.transform[:2]
    GL.glMatrixMode(GL.GL_TEXTURE)
    GL.glLoadMatrixd(matrix.T.copy())
    GL.glMatrixMode(GL.GL_MODELVIEW)
    return name
