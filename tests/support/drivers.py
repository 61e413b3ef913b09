"""Mesa's other drivers and profiles, and running a function on one of them.

Mesa reads its settings once in a process, so each driver needs a process of its own.
"""

import inspect
import os
import pickle
import platform
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import gpuview as gv

TESTS = Path(__file__).parents[1]
# What macOS lacks, of the extensions that gpuview uses where it finds them.
NOT_ON_MACOS = "GL_ARB_clip_control", "GL_ARB_compute_shader", "GL_MESA_pack_invert"
_ICD_FOLDERS = "/usr/share/vulkan/icd.d", "/usr/local/share/vulkan/icd.d", "/etc/vulkan/icd.d"


class Driver(NamedTuple):
    # Mesa's name for it, with which GL_RENDERER starts.
    gallium: str
    # The version of a forward-compatible profile that stands in for macOS.
    profile: str | None = None


DRIVERS = {
    "llvmpipe": Driver("llvmpipe"),
    "softpipe": Driver("softpipe"),
    "zink": Driver("zink"),
    "3.3-forward": Driver("llvmpipe", "3.3"),
    "4.1-forward": Driver("llvmpipe", "4.1"),
}


def environment(name):
    """All variables of a process that is to get the driver of this name."""
    driver = DRIVERS[name]
    overrides = "MESA_GL_VERSION_OVERRIDE", "MESA_GLSL_VERSION_OVERRIDE", "MESA_EXTENSION_OVERRIDE"
    variables = {key: value for key, value in os.environ.items() if key not in overrides}
    variables |= {"GALLIUM_DRIVER": driver.gallium, "LIBGL_ALWAYS_SOFTWARE": "1"}
    variables["PYTHONPATH"] = os.pathsep.join([str(TESTS.parent), str(TESTS)])
    if driver.gallium == "zink":
        variables["VK_ICD_FILENAMES"] = str(_lavapipe_manifest())
        variables.setdefault("XDG_RUNTIME_DIR", tempfile.gettempdir())
    if driver.profile:
        glsl_version = driver.profile.replace(".", "") + "0"
        missing = " ".join(f"-{extension}" for extension in NOT_ON_MACOS)
        variables |= zip(overrides, (f"{driver.profile}FC", glsl_version, missing), strict=True)
    return variables


def run_on(name, function, *arguments, timeout=300):
    """What `function(*arguments)` returns in a new process that has the driver of this name.

    The function stands at the top level of its file. Its arguments and its result are pickled, so
    their classes must be importable: those of gpuview and of `support` are, a test file's are not.
    """
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder) / "call.pickle"
        call = name, inspect.getfile(function), function.__name__, arguments
        exchange.write_bytes(pickle.dumps(call))
        done = subprocess.run(
            [sys.executable, "-m", "support.drivers", str(exchange)],
            env=environment(name),
            capture_output=True,
            text=True,
            timeout=timeout,
        )
        assert done.returncode == 0, f"on {name}:\n{done.stdout}{done.stderr}"
        return pickle.loads(exchange.read_bytes())


def assert_driver_is(name):
    """Mesa ignores settings that it cannot follow, and the tests would then prove nothing."""
    driver = DRIVERS[name]
    with gv.Renderer(1, 1, backend="gl") as renderer:
        context = renderer._backend.tools.context
        with context.bound():
            extensions = context.gl.extensions
        found = context.info["GL_RENDERER"], context.info["GL_VERSION"]
        assert found[0].startswith(driver.gallium), found
        if driver.profile:
            assert found[1].startswith(driver.profile), found
            assert renderer._backend.tools.forward_compatible
            assert not extensions.intersection(NOT_ON_MACOS)


def _lavapipe_manifest():
    """The file that tells Vulkan's loader where Mesa's software driver is."""
    for folder in map(Path, _ICD_FOLDERS):
        for file_name in (f"lvp_icd.{platform.machine()}.json", "lvp_icd.json"):
            if (folder / file_name).is_file():
                return folder / file_name
    raise FileNotFoundError("Zink needs lavapipe, which `sh ci/setup.sh --tests` installs")


def _answer(exchange):
    name, file, function_name, arguments = pickle.loads(exchange.read_bytes())
    assert_driver_is(name)
    function = runpy.run_path(file)[function_name]
    exchange.write_bytes(pickle.dumps(function(*arguments)))


if __name__ == "__main__":
    _answer(Path(sys.argv[1]))
