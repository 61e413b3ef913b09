"""Types of dataclass fields that take one type and read back as another.

A type checker gives a field a single type, so these cannot be narrower than Any.
"""

from typing import Any, TypeAlias

# Takes a ColorLike, and reads back as an RGBA tuple.
Color: TypeAlias = Any
# Takes an ArrayLike, and reads back as a checked array or tuple.
Numbers: TypeAlias = Any
