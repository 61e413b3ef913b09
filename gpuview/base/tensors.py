"""PyTorch's tensors as NumPy arrays. They are known by their methods, without importing torch."""

from typing import Any

import numpy as np

from gpuview.base.arrays import AnyArray
from gpuview.errors import InputError


def untensored(value: Any, name: str) -> Any:
    """A tensor as an array, which may share its memory. Any other value stays as it is."""
    if not hasattr(value, "detach") or not hasattr(value, "device"):
        return value
    if (kind := getattr(value.device, "type", "cpu")) != "cpu":
        raise InputError(
            f"{name} is a tensor on the {kind} device, and must be on the CPU; pass tensor.cpu()"
        )
    tensor = value.detach()
    try:
        try:
            return tensor.numpy()
        except TypeError:
            # NumPy has no bfloat16 or float8. Each of their values is a float32 too.
            return tensor.float().numpy()
    except (TypeError, RuntimeError) as error:
        raise InputError(f"{name} is a tensor that cannot become an array: {error}") from None


def as_numpy(value: Any, name: str) -> AnyArray:
    """As np.asarray, but also for any CPU tensor, and for lists of those."""
    value = untensored(value, name)
    try:
        return np.asarray(value)
    except (TypeError, RuntimeError) as error:
        # Only now are lists searched for tensors, since that is slow for long ones.
        if isinstance(value, list | tuple):
            return np.asarray([as_numpy(item, name) for item in value])
        raise InputError(f"{name} cannot become an array: {error}") from None
