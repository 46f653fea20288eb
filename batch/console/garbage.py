"""Python's garbage collector, in the processes that rtatlas owns."""

import gc

ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


def collect_rarely() -> None:
    """Numba and a ledger make many lasting objects and few cycles, so most collections find nothing."""
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
