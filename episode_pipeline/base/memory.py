"""Spare NumPy the time that it takes to get memory from the system."""

import numpy as np


def keep_freed_memory() -> None:
    """glibc hands freed memory back to the system, so each large array would be faulted in anew.

    Once it has seen a block of this size come and go, it keeps twice as much.
    """
    np.empty(2**25 - 2**16, np.uint8)
