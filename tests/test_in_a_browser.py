"""The report page and the viewer, in headless Chromium.

They share this file so that they share one browser. Playwright occupies the thread's event loop
while it runs, so it must not outlive the file.
"""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import gpuview as gv

from support import ORTHO, quad, refused
from support.browser import chromium
from support.viewer import GLUT_PROGRAM, MARKUP, SECONDS, viewing_command, write_model


@pytest.fixture(scope="module")
def tab():
    expect.set_options(timeout=1000 * SECONDS)
    with chromium() as browser:
        permissions = ["clipboard-read", "clipboard-write"]
        yield browser.new_page(viewport={"width": 1100, "height": 640}, permissions=permissions)


@pytest.fixture
def page(tab):
    """A test fails if its page throws, opens an alert, or asks for anything but this machine."""
    problems = []
    listeners = {
        "pageerror": lambda error: problems.append(error),
        "dialog": lambda dialog: (problems.append(dialog.message), dialog.dismiss()),
        "request": lambda request: (
            re.match(r"file:|data:|blob:|http://127\.0\.0\.1:", request.url)
            or problems.append(request.url)
        ),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert problems == []


# The report page

READ_INSPECTOR = """() => ({
  ...Object.fromEntries([...document.querySelectorAll("#values tr")].map((row) => {
    const [key, ...values] = [...row.cells].map((cell) => cell.textContent);
    return [key, values];
  })),
  pixel: document.getElementById("pixel").textContent,
  judgement: document.getElementById("judgement").textContent,
  images: [...document.images].map((image) => image.naturalWidth),
})"""


def hovered(page, file):
    """What the page shows for a point of its first picture, before and after zooming in."""
    page.goto(file.as_uri())
    page.wait_for_selector("aside")
    seen = []
    for zoom in ("#reset", "#in"):
        page.dispatch_event(zoom, "click")
        box = page.locator(".pane").first.bounding_box()
        page.mouse.move(box["x"] + 0.76 * box["width"], box["y"] + 0.26 * box["height"])
        seen.append(page.evaluate(READ_INSPECTOR))
        page.mouse.move(0, 0)
    return seen


def frame_at(renderer, z):
    scene = gv.Scene()
    scene.add(quad(z, (0, 1), (0.25, 1)), name=MARKUP, id=2**32 - 1)
    return renderer.render(scene, ORTHO)


def test_hovering_shows_both_sides_and_names_stay_text(page, renderer, tmp_path):
    gv.compare(frame_at(renderer, -2), frame_at(renderer, -3)).save(tmp_path / "a.html")
    plain, zoomed = hovered(page, tmp_path / "a.html")
    assert (plain["pixel"], zoomed["pixel"]) == ("Pixel (48, 16)", "Pixel (40, 24)")
    assert plain["images"] == [64] * 9
    assert plain["object"] == [f"4294967295 {MARKUP}"] * 2
    assert (plain["face"], plain["depth"], plain["judgement"]) == (
        ["0", "0"],
        ["2", "3"],
        "depth wrong",
    )
    assert [float(n) for n in plain["position"][1].split()] == pytest.approx(
        [16.5 / 32, 15.5 / 32, -3]
    )
    assert zoomed["object"] == ["background"] * 2


def test_one_frame_has_the_same_inspector(page, renderer, tmp_path):
    frame_at(renderer, -2).save(tmp_path / "a.html")
    assert not re.search("https?:", (tmp_path / "a.html").read_text())
    seen = hovered(page, tmp_path / "a.html")[0]
    assert (seen["depth"], seen["images"]) == (["2"], [64] * 3)


def test_a_page_needs_the_name_of_one(renderer, tmp_path):
    with refused("must end in .html"):
        renderer.verify(gv.Scene()).save(tmp_path / "model.obj")


# The viewer


def open_viewer(page, client):
    """Returns a function that moves the mouse to a pixel of the picture."""
    page.goto(client.address)
    page.wait_for_selector("#screen[data-quality]")
    box = page.locator("#screen").bounding_box()
    return lambda x, y: page.mouse.move(box["x"] + x + 0.5, box["y"] + y + 0.5)


def shown_pixels(page):
    address = page.evaluate("document.getElementById('picture').toDataURL()")
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))))


def wait_until(page, condition):
    for _ in range(10 * SECONDS):
        if condition():
            return
        page.wait_for_timeout(100)
    pytest.fail("the page never got there")


def test_the_viewer_with_the_mouse_and_with_the_keyboard(page, renderers, tmp_path):
    model = write_model(tmp_path / "<b>a.gltf")
    scene, renderer = gv.load(model), renderers(64, 64)

    def copied_frame():
        """Waits until the page shows just the picture of the Python that it copies."""
        frames = []

        def agree():
            page.dispatch_event("#copy-python", "click")
            exec(page.text_content("#camera-text"), names := {"gv": gv, "scene": scene})
            frames.append(renderer.render(scene, names["camera"]))
            return np.array_equal(shown_pixels(page), frames[-1].color)

        wait_until(page, agree)
        return frames[-1]

    with viewing_command(model, "--size", "64x64", "--samples", "1") as client:
        point_at = open_viewer(page, client)
        expect(page.locator("h1")).to_have_text("<b>a.gltf")
        first = copied_frame()
        point_at(30, 30)
        page.mouse.down()
        point_at(38, 34)
        page.mouse.up()
        wait_until(page, lambda: not np.array_equal(shown_pixels(page), first.color))
        turned = copied_frame()

        ball = np.argwhere(turned.object_id == scene.node(MARKUP).id)
        y, x = np.median(ball, axis=0).astype(int).tolist()
        point_at(x, y)
        expect(page.locator("#hover dd").first).to_have_text(MARKUP)
        page.mouse.down()
        page.mouse.up()
        page.click("#trace")
        expect(page.locator("#trace-end")).to_contain_text(f"pixel {x}, {y}")
        page.keyboard.press("Escape")

        page.keyboard.down("Shift")
        point_at(0, 0)
        page.mouse.down()
        point_at(70, 70)
        page.mouse.up()
        page.keyboard.up("Shift")
        expect(page.locator("#count")).to_have_text("2 instances")
        expect(page.locator("#selection")).to_contain_text(MARKUP)
        expect(page.locator("#highlight")).to_be_visible()
        assert page.locator("img, b").count() == 0

        def eye():
            options = client.settled().state["options"].split()
            return np.array(options[options.index("--eye") + 1].split(","), float)

        # The wheel and W go forward, and a drag to the right takes the camera to the left.
        exec(client.settled().state["python"], names := {"gv": gv})
        right, _, back = names["camera"].view_matrix[:3, :3]
        start = eye()
        point_at(30, 30)
        page.mouse.wheel(0, -50)
        wait_until(page, lambda: (eye() - start) @ back < -0.1)
        page.mouse.down(button="right")
        point_at(36, 30)
        page.mouse.up(button="right")
        wait_until(page, lambda: (eye() - start) @ right < -0.1)
        start = eye()
        page.keyboard.press("w")
        wait_until(page, lambda: (eye() - start) @ back < -0.1)
        page.click("#reset")
        wait_until(page, lambda: np.array_equal(shown_pixels(page), first.color))
        page.focus("#screen")

        # From here on, only keys.
        page.keyboard.press("Escape")
        expect(page.locator("#count")).to_have_text("")
        expect(page.locator("#highlight")).to_be_hidden()
        page.keyboard.press("ArrowLeft")
        wait_until(page, lambda: not np.array_equal(shown_pixels(page), first.color))
        for key in ("Tab", "Tab", "Tab", "End"):
            page.keyboard.press(key)
        expect(page.locator("#seconds")).to_have_text("0.20 of 0.20 s")
        posed = copied_frame()
        page.press("#copy-options", "Enter")
        expect(page.locator("#copied")).to_contain_text("Copied, for")
        assert page.evaluate("navigator.clipboard.readText()") == client.settled().state["options"]

        page.press("[value=trackball]", "ArrowLeft")
        point_at(32, 32)
        for key in ("ArrowLeft", "Alt+ArrowDown", "Enter"):
            page.press("#screen", key)
        expect(page.locator("#clicked")).to_contain_text(f"face {posed.face_id[33, 24]}")
        page.press("[value=color]", "ArrowLeft")
        ids = gv.colors.id_colors(posed.object_id)
        wait_until(page, lambda: np.array_equal(shown_pixels(page)[..., :3], ids))
        page.press("#verify", "Enter")
        expect(page.locator("#verdict")).to_have_text("PASS")
        page.keyboard.press("Escape")
        page.press("#finish", "Enter")
        expect(page.locator("#message")).to_contain_text("has ended")
    assert client.returned == 0


def test_keys_and_mouse_go_to_a_program_and_a_click_shows_its_line(page, tmp_path, capsys):
    (tmp_path / "square.py").write_text(GLUT_PROGRAM)
    with viewing_command(tmp_path / "square.py") as client:
        point_at = open_viewer(page, client)
        point_at(44, 20)
        page.mouse.down()
        point_at(46, 22)
        page.mouse.up()
        page.keyboard.press("ArrowUp")
        page.keyboard.press("Shift+G")
        wait_until(page, lambda: shown_pixels(page)[24, 44].tolist() == [0, 255, 0, 255])
        page.keyboard.down("Alt")
        page.mouse.down()
        page.mouse.up()
        page.keyboard.up("Alt")
        expect(page.locator("#source mark")).to_contain_text("glRectf(-1, -1, 1, 1)")
        expect(page.locator("#menu option").first).to_have_text("<b>blue")
        page.keyboard.press("Tab")
        expect(page.locator("#pause")).to_be_focused()
    assert capsys.readouterr().out.splitlines()[2:] == [
        "mouse 0 0 44 20",
        "motion 46 22",
        "mouse 0 1 46 22",
        "special 101",
        "key b'G' 1",
    ]
