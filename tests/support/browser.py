"""Headless Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

# With these, Chromium asks nothing of the network by itself.
_FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-sync"
_FLAGS += " --disable-background-networking --disable-component-update"


@contextmanager
def chromium():
    """The system's own browser, so that Playwright need not download one."""
    found = [shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome")]
    assert any(found), "Chromium is not on PATH; run `sh ci/setup.sh --tests`"
    with sync_playwright() as playwright:
        executable = next(filter(None, found))
        with playwright.chromium.launch(executable_path=executable, args=_FLAGS.split()) as browser:
            yield browser
