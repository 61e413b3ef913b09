"""Rectangles of pixels."""

from typing import NamedTuple


class Rect(NamedTuple):
    """Whole pixels, counted from the top left of the image."""

    x: int
    y: int
    width: int
    height: int

    def __and__(self, other: "Rect") -> "Rect":
        x, y = max(self.x, other.x), max(self.y, other.y)
        right = min(self.x + self.width, other.x + other.width)
        bottom = min(self.y + self.height, other.y + other.height)
        return Rect(x, y, max(right - x, 0), max(bottom - y, 0))

    @property
    def empty(self) -> bool:
        return self.width == 0 or self.height == 0

    def grown(self, margin: int) -> "Rect":
        x, y, width, height = self
        return Rect(x - margin, y - margin, width + 2 * margin, height + 2 * margin)

    def slices(self, within: "Rect") -> tuple[slice, slice]:
        """Index of this rectangle in an array that covers `within`."""
        x, y = self.x - within.x, self.y - within.y
        return slice(y, y + self.height), slice(x, x + self.width)

    def without(self, other: "Rect") -> list["Rect"]:
        """Up to four rectangles that cover what `other` leaves of this one."""
        hole = self & other
        if hole.empty:
            return [self]
        right, below = hole.x + hole.width, hole.y + hole.height
        pieces = (
            Rect(self.x, self.y, self.width, hole.y - self.y),
            Rect(self.x, below, self.width, self.y + self.height - below),
            Rect(self.x, hole.y, hole.x - self.x, hole.height),
            Rect(right, hole.y, self.x + self.width - right, hole.height),
        )
        return [piece for piece in pieces if not piece.empty]
