"""How a texture is filtered and wrapped."""

from gpuview.pyrender.attributes import Attribute, one_of, optional, text, with_default
from gpuview.pyrender.constants import GLTF

_FILTERS = GLTF.NEAREST, GLTF.LINEAR
_MIPMAP_FILTERS = range(GLTF.NEAREST_MIPMAP_NEAREST, GLTF.LINEAR_MIPMAP_LINEAR + 1)
_WRAP = with_default(one_of(GLTF.REPEAT, GLTF.CLAMP_TO_EDGE, GLTF.MIRRORED_REPEAT), GLTF.REPEAT)


class Sampler:
    """A texture's filters and wrapping, each a constant of `GLTF`.

    Args:
        name: Any label.
        magFilter: NEAREST, or LINEAR, which is the default.
        minFilter: Either of those, or a mipmap filter; by default LINEAR_MIPMAP_LINEAR.
        wrapS: REPEAT, CLAMP_TO_EDGE or MIRRORED_REPEAT, along u.
        wrapT: The same along v.
    """

    name = Attribute(text)
    magFilter = Attribute(optional(one_of(*_FILTERS)))
    minFilter = Attribute(optional(one_of(*_FILTERS, *_MIPMAP_FILTERS)))
    wrapS = Attribute(_WRAP)
    wrapT = Attribute(_WRAP)

    def __init__(
        self,
        name: str | None = None,
        magFilter: int | None = None,
        minFilter: int | None = None,
        wrapS: int = GLTF.REPEAT,
        wrapT: int = GLTF.REPEAT,
    ) -> None:
        self.name, self.magFilter, self.minFilter = name, magFilter, minFilter
        self.wrapS, self.wrapT = wrapS, wrapT
