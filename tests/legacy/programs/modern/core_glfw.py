"""A multisampled core profile, with its state left where a naive reader of pixels would fail."""

import os

os.environ["PYOPENGL_PLATFORM"] = "glx"

import glfw
from OpenGL.GL import *
from OpenGL.GL.ARB.framebuffer_object import glBindFramebuffer, glGenFramebuffers
from OpenGL.raw.GL.VERSION.GL_1_0 import glViewport
from shader_helpers import Quad

glfw.init()
glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
glfw.window_hint(glfw.SAMPLES, 4)
for major, minor in (9, 0), (3, 3):
    glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, major)
    glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, minor)
    if window := glfw.create_window(width=16, height=8, title="", monitor=None, share=None):
        break
glfw.make_context_current(window)
print("profile", glGetIntegerv(GL_CONTEXT_PROFILE_MASK), "samples", glGetIntegerv(GL_SAMPLES))
quad, spare, keys = Quad(), glGenFramebuffers(1), []
glfw.set_key_callback(window, lambda _, key, code, action, mods: keys.append(key))
glfw.set_framebuffer_size_callback(window, lambda _, *size: glViewport(0, 0, *size))
glEnable(GL_DEPTH_TEST)
while not glfw.window_should_close(window):
    glfw.poll_events()
    glBindFramebuffer(GL_FRAMEBUFFER, 0)
    glDrawBuffer(GL_BACK)
    glClearColor(0, 0, round(glfw.get_time() * 60) / 255, 0)
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    quad.draw((1, (keys or [0])[0] / 255, 0), 0.5)
    glBindFramebuffer(GL_FRAMEBUFFER, spare)
    glPixelStorei(GL_PACK_SKIP_ROWS, 3)
    glfw.swap_buffers(window)
    assert glGetIntegerv(GL_FRAMEBUFFER_BINDING) == spare
