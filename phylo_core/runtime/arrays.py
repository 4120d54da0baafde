"""The kinds of array, so that a signature tells whole numbers from reals and masks."""

from typing import Any, TypeAlias

import numpy as np

IntArray: TypeAlias = np.ndarray[Any, np.dtype[np.integer[Any]]]
RealArray: TypeAlias = np.ndarray[Any, np.dtype[np.floating[Any]]]
Mask: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
ByteArray: TypeAlias = np.ndarray[Any, np.dtype[np.uint8]]
# Distances: whole numbers where the distance is a count, and reals where it is not.
NumberArray: TypeAlias = np.ndarray[Any, Any]
