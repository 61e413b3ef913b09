"""What is wrong or unused in a glTF document, gathered into one warning of each kind."""

from collections.abc import Iterator
from contextlib import contextmanager

from gpuview.base.limits import LimitError
from gpuview.errors import InputError

_CAUSES_NAMED = 3


class UnreadableError(InputError):
    """A fault that costs the whole file, such as data that is cut off or missing."""


class Problems:
    def __init__(self) -> None:
        # For each consequence, its distinct causes in order.
        self._causes: dict[str, dict[str, None]] = {}
        # The features that only `lighting="physical"` shows.
        self._physical: dict[str, None] = {}

    def note(self, consequence: str, cause: object) -> None:
        self._causes.setdefault(consequence, {})[str(cause)] = None

    def note_physical(self, feature: str) -> None:
        self._physical[feature] = None

    @contextmanager
    def forgiving(self, consequence: str, where: str = "") -> Iterator[None]:
        """A bad value ends the block, and is noted. A cause that does not say `where` is told."""
        try:
            yield
        except (LimitError, UnreadableError):
            raise
        except InputError as error:
            self.note(consequence, error if where in str(error) else f"{where}: {error}")

    def warnings(self) -> list[str]:
        messages = []
        for consequence, causes in self._causes.items():
            named = list(causes)[:_CAUSES_NAMED]
            if len(causes) > len(named):
                named.append(f"and {len(causes) - len(named)} more")
            messages.append(f"{consequence}: {'; '.join(named)}")
        if self._physical:
            features = ", ".join(self._physical)
            messages.append(f'its {features} are not used; lighting="physical" shows them')
        return messages
