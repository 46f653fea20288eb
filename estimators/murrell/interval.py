"""The highest-density interval of a posterior with one peak, in linear time."""

from estimators.murrell.lanes import WIDTH, exp2, load, repeat, store, total
from estimators.numerics.arrays import Singles
from estimators.numerics.compilation import kernel

MASS = 0.9
NEGLIGIBLE_BITS = 15.0


@kernel(allocates=False)
def highest_density_interval(
    posterior: Singles, last: int, mode: int, reach: tuple[int, int], density: Singles
) -> tuple[int, int]:
    """Return the first and last of the fewest points that hold 90% of the mass.

    `posterior` is log2 of a density on points 0 to `last`. `reach` guesses how far the interval extends below
    and above the mode: a good guess saves time. `density` is scratch. Both arrays need WIDTH spare places.
    """
    peak = posterior[mode]
    start = stop = mode
    while start > 0 and posterior[start] > peak - NEGLIGIBLE_BITS:
        start = max(start - WIDTH, 0)
    while stop < last and posterior[stop] > peak - NEGLIGIBLE_BITS:
        stop = min(stop + WIDTH, last)
    for point in range(start, stop + 1, WIDTH):
        store(density, point, exp2(load(posterior, point) - repeat(peak)))
    store(density, stop + 1, repeat(0.0))
    sums = repeat(0.0)
    for point in range(start, stop + 1, WIDTH):
        sums = sums + load(density, point)
    wanted = MASS * total(sums)

    low = max(mode - reach[0], start)
    high = min(mode + reach[1], stop)
    sums, point = repeat(0.0), low
    while point + WIDTH <= high + 1:
        sums = sums + load(density, point)
        point += WIDTH
    mass = 0.0 + total(sums)
    for rest in range(point, high + 1):
        mass += density[rest]

    # Drop the weaker end if the mass allows. Add the stronger neighbour if mass is short, or it beats an end.
    for _ in range(4 * (stop - start + 1)):
        before = density[low - 1] if low > start else density[stop + 1]
        after = density[high + 1]
        weakest = min(density[low], density[high])
        if mass - weakest >= wanted:
            mass -= weakest
            if density[low] < density[high]:
                low += 1
            else:
                high -= 1
        elif mass < wanted or max(before, after) > weakest:
            mass += max(before, after)
            if before >= after:
                low -= 1
            else:
                high += 1
        else:
            break
    return low, high
