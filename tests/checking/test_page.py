"""The report page, in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import gpuview as gv

from support import ORTHO, quad, refused

NAME = "</script><img src=x onerror=alert(1)> & $title"
DRIVER = """<script>
(async () => {
  while (document.querySelector("aside").hidden) await new Promise((go) => setTimeout(go, 20));
  const pane = document.querySelector(".pane"), seen = [];
  for (const zoom of ["reset", "in"]) {
    document.getElementById(zoom).click();
    const box = pane.getBoundingClientRect();
    const [clientX, clientY] = [box.left + box.width * 0.76, box.top + box.height * 0.26];
    pane.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY }));
    const rows = [...document.querySelectorAll("#values tr")];
    const cells = rows.map((row) => [...row.cells].map((cell) => cell.textContent));
    seen.push({
      ...Object.fromEntries(cells.map(([key, ...rest]) => [key, rest])),
      pixel: document.getElementById("pixel").textContent,
      judgement: document.getElementById("judgement").textContent,
      images: [...document.images].map((image) => image.naturalWidth),
    });
  }
  document.title = JSON.stringify(seen);
})();
</script></body>"""


def hovered(page):
    """What the page shows for a point of its first picture, before and after zooming in."""
    page.write_text(page.read_text().replace("</body>", DRIVER))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    flags += " --disable-background-networking --disable-component-update"
    flags += " --virtual-time-budget=20000" + " --no-sandbox" * (os.geteuid() == 0)
    browser = next(filter(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    command = [browser, *flags.split(), f"--user-data-dir={page.parent / 'profile'}", page.as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout)[1]))


def frame_at(renderer, z):
    scene = gv.Scene()
    scene.add(quad(z, (0, 1), (0.25, 1)), name=NAME, id=2**32 - 1)
    return renderer.render(scene, ORTHO)


def test_hovering_shows_both_sides_and_names_stay_text(renderer, tmp_path):
    gv.compare(frame_at(renderer, -2), frame_at(renderer, -3)).save(tmp_path / "a.html")
    plain, zoomed = hovered(tmp_path / "a.html")
    assert (plain["pixel"], zoomed["pixel"]) == ("Pixel (48, 16)", "Pixel (40, 24)")
    assert plain["images"] == [64] * 9
    assert plain["object"] == [f"4294967295 {NAME}"] * 2
    assert (plain["face"], plain["depth"], plain["judgement"]) == (
        ["0", "0"],
        ["2", "3"],
        "depth wrong",
    )
    assert [float(n) for n in plain["position"][1].split()] == pytest.approx(
        [16.5 / 32, 15.5 / 32, -3]
    )
    assert zoomed["object"] == ["background"] * 2


def test_one_frame_has_the_same_inspector(renderer, tmp_path):
    frame_at(renderer, -2).save(tmp_path / "a.html")
    assert not re.search("https?:", (tmp_path / "a.html").read_text())
    seen = hovered(tmp_path / "a.html")[0]
    assert (seen["depth"], seen["images"]) == (["2"], [64] * 3)


def test_a_page_needs_the_name_of_one(renderer, tmp_path):
    with refused("must end in .html"):
        renderer.verify(gv.Scene()).save(tmp_path / "model.obj")
