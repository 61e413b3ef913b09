"""Names for NumPy arrays by their element type. Docstrings and comments give the shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
Float32Array = NDArray[np.float32]
Float64Array = NDArray[np.float64]
Int32Array = NDArray[np.int32]
UInt8Array = NDArray[np.uint8]
UInt32Array = NDArray[np.uint32]
# Indices and counts, where the width of the integers does not matter.
IntArray = NDArray[np.integer[Any]]
# For code that serves both widths of float alike.
FloatArray = NDArray[np.floating[Any]]
# A structured array, such as the content of a uniform block.
RecordArray = NDArray[np.void]
# Only for code that is meant to serve every element type.
AnyArray = NDArray[Any]
