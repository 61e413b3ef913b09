"""A stand-in for torch.Tensor that refuses what the real one refuses."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np


@dataclass(frozen=True, eq=False)
class Tensor:
    values: np.ndarray
    requires_grad: bool = False
    bfloat16: bool = False
    on: str = "cpu"

    @property
    def device(self):
        return SimpleNamespace(type=self.on)

    @property
    def dtype(self):
        return "torch.bfloat16" if self.bfloat16 else f"torch.{self.values.dtype}"

    def detach(self):
        return replace(self, requires_grad=False)

    def float(self):
        return replace(self, values=self.values.astype(np.float32), bfloat16=False)

    def numpy(self):
        if self.on != "cpu":
            raise TypeError(f"no array from a tensor on {self.on}")
        if self.requires_grad:
            raise RuntimeError("no array from a tensor that requires grad")
        if self.bfloat16:
            raise TypeError("no array from bfloat16")
        return self.values

    def __array__(self, dtype=None):
        # As torch's, it lacks NumPy 2's `copy`, so np.array(tensor) warns.
        return np.asarray(self.numpy(), dtype)

    def __len__(self):
        return len(self.values)

    def __getitem__(self, index):
        return replace(self, values=np.asarray(self.values[index]))
