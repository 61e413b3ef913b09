"""Frames a second in the viewer, while a model is dragged in a real browser.

    python -m benchmarks.viewer MODEL [OPTIONS OF gpuview view]

The browser runs on the same machine, and shares its cores with the renderer. It needs Linux.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.browser import chromium

SECONDS = 5
# Moves the pressed pointer in a circle at each refresh of the page, as a mouse does, and counts
# the frames that are drawn meanwhile.
DRAG = """async (seconds) => {
  const screen = document.getElementById("screen");
  const box = screen.getBoundingClientRect();
  let frames = 0;
  const observer = new MutationObserver((records) => (frames += records.length));
  observer.observe(screen, { attributeFilter: ["data-quality"] });
  const start = performance.now();
  while (performance.now() - start < 1000 * seconds) {
    const angle = (await new Promise(requestAnimationFrame)) / 300;
    const clientX = box.left + box.width / 2 + 60 * Math.cos(angle);
    const clientY = box.top + box.height / 2 + 20 * Math.sin(angle);
    screen.dispatchEvent(new PointerEvent("pointermove", { clientX, clientY, buttons: 1 }));
  }
  observer.disconnect();
  return [frames, (performance.now() - start) / 1000];
}"""


def cpu_seconds(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def measure(address, viewer_pid):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(address)
        page.wait_for_selector("#screen[data-quality]")
        print(f"{page.text_content('#device')}, {page.input_value('#size')}")
        processes = browser.new_browser_cdp_session()

        def browser_seconds():
            listed = processes.send("SystemInfo.getProcessInfo")["processInfo"]
            return sum(process["cpuTime"] for process in listed)

        for mode in ("color", "depth", "normals", "ids"):
            page.click(f"label:has([value={mode}])")
            page.hover("#screen")
            page.mouse.down()
            page.evaluate(DRAG, 1)  # Warms the caches.
            viewer_before, browser_before = cpu_seconds(viewer_pid), browser_seconds()
            frames, seconds = page.evaluate(DRAG, SECONDS)
            viewer_ms = 1000 * (cpu_seconds(viewer_pid) - viewer_before) / frames
            browser_ms = 1000 * (browser_seconds() - browser_before) / frames
            page.mouse.up()
            page.click("#reset")
            print(
                f"{mode:8}{frames / seconds:5.1f} frames a second; CPU time a frame: "
                f"{viewer_ms:.1f} ms in gpuview, {browser_ms:.1f} ms in the browser"
            )
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")


def main():
    command = [sys.executable, "-m", "gpuview", "view", *sys.argv[1:], "--port", "0", "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as viewer:
        try:
            address = re.search(r"http://\S+", viewer.stdout.readline()) or sys.exit(__doc__)
            measure(address[0], viewer.pid)
        finally:
            viewer.terminate()


if __name__ == "__main__":
    main()
