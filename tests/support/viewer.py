"""A viewer that runs on a thread of its own, and a client that speaks to it as the page does."""

import io
import json
import os
import queue
import re
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from subprocess import PIPE, Popen
from types import SimpleNamespace
from unittest import mock
from urllib.parse import parse_qs, urlsplit

import numpy as np
from PIL import Image

import gpuview as gv
from gpuview.cli import main

from support import ROOT
from support.gltf_files import Document

MARKUP = "</script><img src=x onerror=alert(1)> & $title 'it\""
SECONDS = 60
# A square of 16 by 24 pixels in the middle of the window's right half. It prints its input.
GLUT_PROGRAM = """
from OpenGL.GL import *
from OpenGL.GLUT import *

def display():
    glViewport(32, 0, 32, 48)
    glClear(GL_COLOR_BUFFER_BIT)
    glLoadIdentity()
    glScalef(0.5, 0.5, 1)
    glRectf(-1, -1, 1, 1)
    glFlush()

def paint(*color):
    glColor3f(*color)
    glutPostRedisplay()

def on_key(key, x, y):
    print("key", key, glutGetModifiers())
    paint(0, 1, 0)

glutInit()
glutInitWindowSize(64, 48)
glutCreateWindow("")
paint(1, 0, 0)
glutDisplayFunc(display)
glutKeyboardFunc(on_key)
glutSpecialFunc(lambda key, x, y: print("special", key))
glutMouseFunc(lambda *event: print("mouse", *event))
glutMotionFunc(lambda x, y: print("motion", x, y))
colors = glutCreateMenu(lambda value: paint(0, 0, 1))
glutAddMenuEntry("<b>blue", 1)
glutCreateMenu(lambda value: glutLeaveMainLoop())
glutAddSubMenu("colours", colors)
glutAddMenuEntry("quit", 2)
glutAttachMenu(GLUT_RIGHT_BUTTON)
glutMainLoop()
"""


class Client:
    def __init__(self, address):
        parts = urlsplit(address)
        self.address, self.port, self.token = address, parts.port, parse_qs(parts.query)["token"][0]
        # What the viewer's function returned, once it has ended.
        self.returned = None

    def request(self, path, body=None, headers=(), token=True):
        if token:
            path += f"{'&' if '?' in path else '?'}token={self.token}"
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=SECONDS)) as connection:
            connection.request("GET" if body is None else "POST", path, body, dict(headers))
            response = connection.getresponse()
            return SimpleNamespace(
                status=response.status, body=response.read(), headers=response.headers
            )

    def replies(self, *commands):
        return json.loads(self.request("/commands", json.dumps(commands)).body)

    def do(self, name, **arguments):
        (reply,) = self.replies({"name": name, **arguments})
        assert "error" not in reply, reply
        return reply["result"]

    def frame(self, after=0, draft=False):
        body = self.request(f"/frame?after={after}&draft={json.dumps(draft)}").body
        line, _, files = body.partition(b"\n")
        frame = SimpleNamespace(**json.loads(line))
        frame.pixels = np.asarray(Image.open(io.BytesIO(files[: frame.length])))
        highlight = files[frame.length :]
        frame.selected = np.asarray(Image.open(io.BytesIO(highlight))) > 0 if highlight else None
        return frame

    def settled(self):
        """The exact frame that follows from all commands so far."""
        # The viewer publishes before it takes the next request, so this one waits for that.
        self.replies()
        # No frame has so high a number. Claiming a draft of it gets the latest, without loss.
        return self.frame(10**9, draft=True)


@contextmanager
def viewing(start):
    """Calls `start` on a thread, and gives a client for the address that it opens."""
    opened = queue.Queue()
    with (
        mock.patch.dict(os.environ, BROWSER="none"),
        mock.patch("webbrowser.open", opened.put),
        mock.patch("gpuview.viewer.exchange._MOTION_SECONDS", 0.01),
        ThreadPoolExecutor(1) as pool,
    ):
        running = pool.submit(start)
        running.add_done_callback(lambda _: opened.put(None))
        address = opened.get(timeout=SECONDS)
        assert address, f"the viewer ended with {running.result()}"
        client = Client(address)
        try:
            yield client
        finally:
            with suppress(OSError):
                client.request("/commands", '[{"name": "finish"}]')
            client.returned = running.result(SECONDS)


def viewing_scene(scene, camera=None, size=(64, 48), **options):
    return viewing(lambda: gv.view(scene, camera, size=size, port=0, **options))


def viewing_command(*arguments):
    return viewing(lambda: main(["view", "--port", "0", *map(str, arguments)]))


@contextmanager
def viewing_process(*arguments):
    """The command in a process of its own, which Ctrl-C ends. It returns its status and errors."""
    # A test run in the background inherits an ignored SIGINT, which a terminal's child does not.
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += "import gpuview.__main__"
    command = [sys.executable, "-c", code, "view", *arguments, "--port", "0", "--no-open"]
    with Popen(command, stdout=PIPE, stderr=PIPE, text=True, cwd=ROOT) as process:
        try:
            client = Client(re.search(r"http://127\.0\.0\.1:\S+", process.stdout.readline())[0])
            yield client
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=SECONDS)[1]
            client.returned = process.returncode, errors
        finally:
            process.kill()


def write_model(path):
    """A teapot, and a ball that drops. The ball and its animation have markup for names."""
    document, teapot, ball = Document(), gv.shapes.teapot(1, 2), gv.shapes.sphere(0.5, 8, 6)
    red = {"pbrMetallicRoughness": {"baseColorFactor": [1, 0.1, 0.1, 1]}}
    document.node(mesh=document.mesh(teapot.vertices, teapot.faces, NORMAL=teapot.normals))
    mesh = document.mesh(ball.vertices, ball.faces, NORMAL=ball.normals, material=red)
    node = document.node(mesh=mesh, translation=[2, 1, 1], name=MARKUP)
    drop = node, "translation", "LINEAR", [0, 0.2], [(2, 1, 1), (2, -2, 1)]
    document.animation(drop, name=MARKUP)
    lens = document.add("cameras", type="perspective", perspective={"yfov": 0.9, "znear": 0.5})
    document.node(camera=lens, translation=[0, 0, 6])
    path.write_bytes(document.encoded())
    return path
