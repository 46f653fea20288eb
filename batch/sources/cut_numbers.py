"""Whether the number that ends a file, with no line break after it, has lost its last digits."""

_LOST_DIGIT = 10**0.5
SMALLEST_USUAL = 10


def looks_cut(last: float, usual: float) -> bool:
    """Tell whether it is nearer to a tenth of the region's usual count than to that count."""
    return 0 < last * _LOST_DIGIT < usual and usual >= SMALLEST_USUAL
