"""The number of samples that commands take when the user names none."""

from collections.abc import Callable

from gpuview.cli.options import SAVED_SAMPLES
from gpuview.cli.output import print_message
from gpuview.errors import InputError
from gpuview.renderer import Renderer, backend_of


def smooth_renderer(open_renderer: Callable[[int], Renderer]) -> Renderer:
    """A renderer with the default number of samples, or with as many as the driver has."""
    try:
        return open_renderer(SAVED_SAMPLES)
    except InputError:
        with open_renderer(1) as plain:
            driver = backend_of(plain).driver
            if driver is None or driver.limits.samples >= SAVED_SAMPLES:
                raise
            most = max(driver.limits.samples, 1)
    print_message("warning", f"this driver lacks {SAVED_SAMPLES} samples a pixel; using {most}")
    return open_renderer(most)
