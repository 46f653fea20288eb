"""The grid filter of Murrell and Murrell (2020), eq. 10-13, with no grid-by-grid step.

Two facts make it cheap. The prior is a Gaussian blur, so its log is smooth, and is kept only at knots. The
posterior is log-concave, so each knot of the next prior draws on one short stretch of it. That stretch is
followed however far into the tail it lies, so a jump out of the prior comes out as on the dense grid.
Densities are logs to base 2, up to a constant.
"""

import math

import numpy as np

from estimators.murrell.grid import END_POINTS, Grid, grid_for
from estimators.murrell.interval import highest_density_interval
from estimators.murrell.lanes import WIDTH, all_below, exp2, larger, load, log2, repeat, store
from estimators.murrell.settings import FilterSettings
from estimators.numerics.arrays import Floats, Singles
from estimators.numerics.compilation import kernel

BITS_PER_NAT = 1 / math.log(2)
NEGLIGIBLE_BITS = 12.0
# The posterior is one grid point long before this, and float32 must hold its log.
LARGEST_POOL = 1e12
LANE_NUMBERS = np.arange(WIDTH, dtype=np.float32)


def filter_rt(pool: Floats, settings: FilterSettings) -> Floats:
    """Return the posterior's mode and the ends of its 90% highest-density interval, shape (3, days - 1).

    From a flat prior, each day multiplies by Poisson(pool[t + 1]; pool[t] (1 + (Rt - 1) / infectious_days))
    and is then smoothed. Days on which pool[t] is under `smallest_pool` inform the filter but give NaN.
    """
    if pool.ndim != 1 or len(pool) < 2 or not 0 <= pool.min() <= pool.max() < math.inf:
        raise ValueError("the pool must hold two days or more, all finite and none negative")
    points = np.full((3, len(pool) - 1), np.nan)
    grid = grid_for(settings)
    sizes = len(grid.growth), grid.last + len(grid.cubic), grid.last + 3 * WIDTH
    at_knots, posterior, density = (np.zeros(size, np.float32) for size in sizes)
    _run(
        np.ascontiguousarray(pool, np.float64),
        settings.smallest_pool,
        grid,
        (at_knots, posterior, density),
        points,
    )
    points *= settings.grid_step
    return points


@kernel(allocates=False)
def _run(
    pool: Floats, smallest_pool: float, grid: Grid, scratch: tuple[Singles, Singles, Singles], points: Floats
) -> None:
    at_knots, posterior, density = scratch
    knot, below, above = 1, 0, 0
    days = len(pool) - 1
    while days > 0 and pool[days - 1] < smallest_pool:
        days -= 1
    for day in range(days):
        scale = LARGEST_POOL / max(pool[day], pool[day + 1], LARGEST_POOL)
        today = pool[day] * scale
        # No value of Rt explains new cases from an empty pool.
        tomorrow = pool[day + 1] * scale if today > 0 else 0.0
        knot = _multiply_by_likelihood(at_knots, today, tomorrow, grid, knot)
        mode = _interpolate(at_knots, grid, knot, posterior)
        if pool[day] >= smallest_pool:
            low, high = highest_density_interval(posterior, grid.last, mode, (below, above), density)
            points[0, day], points[1, day], points[2, day] = mode, low, high
            below, above = mode - low, high - mode
        stride = grid.strides[_longest_stride(posterior, tomorrow, grid)]
        _smooth(posterior, mode, stride, grid, at_knots)


@kernel()
def _multiply_by_likelihood(at_knots: Singles, today: float, tomorrow: float, grid: Grid, knot: int) -> int:
    """Turn the prior into the posterior, and return its highest knot on the grid, climbing from `knot`."""
    growth, log_growth = grid.growth, grid.log_growth
    observed, expected = tomorrow * BITS_PER_NAT, today * BITS_PER_NAT
    peak = at_knots[knot] + observed * log_growth[knot] - expected * growth[knot]
    for direction in (-1, 1):
        while 0 <= (knot + direction - 1) * grid.gap <= grid.last:
            beside = knot + direction
            height = at_knots[beside] + observed * log_growth[beside] - expected * growth[beside]
            if height <= peak:
                break
            knot, peak = beside, height
    # The terms are huge and nearly cancel, so the peak comes off before they are rounded to float32.
    for i in range(len(at_knots)):
        at_knots[i] += observed * log_growth[i] - expected * growth[i] - peak
    return knot


@kernel()
def _interpolate(at_knots: Singles, grid: Grid, knot: int, posterior: Singles) -> int:
    """Fill in the posterior at every point, and return its mode, which lies within a gap of `knot`."""
    gap, cubic = grid.gap, grid.cubic
    row = len(cubic) // 4
    # From the right, so that lanes which overshoot a gap are overwritten by the next gap's own.
    for offset in range(row - WIDTH, -1, -WIDTH):
        a, b = load(cubic, offset), load(cubic, row + offset)
        c, d = load(cubic, 2 * row + offset), load(cubic, 3 * row + offset)
        for i in range(grid.last // gap + 1):
            left = a * repeat(at_knots[i]) + b * repeat(at_knots[i + 1])
            right = c * repeat(at_knots[i + 2]) + d * repeat(at_knots[i + 3])
            store(posterior, i * gap + offset, left + right)
    mode = (knot - 1) * gap
    peak = posterior[mode]
    for point in range(max(mode - gap + 1, 0), min(mode + gap, grid.last + 1)):
        if posterior[point] > peak:
            mode, peak = point, posterior[point]
    return mode


@kernel()
def _longest_stride(posterior: Singles, tomorrow: float, grid: Grid) -> int:
    """Return the longest stride for summing the posterior times the smoothing kernel: the product's SD.

    That misses a whole Gaussian's sum by 1e-8. One that the grid's end cuts off steeply needs less.
    """
    longest = 1 / math.sqrt(2 / grid.smoothing_sd**2 + tomorrow * grid.sharpest_bend)
    fall = max(posterior[0] - posterior[1], posterior[grid.last] - posterior[grid.last - 1], 1e-9)
    return int(min(longest, 1 / fall, len(grid.strides) - 1))


@kernel()
def _smooth(posterior: Singles, mode: int, stride: int, grid: Grid, at_knots: Singles) -> None:
    """Set each knot x to log sum over y of 2^(posterior[y] - (unit (x - y))^2), sixteen knots at a time."""
    last, gap = grid.last, grid.gap
    for i in range(END_POINTS):
        posterior[i * stride] += grid.end_weights[stride, i]
        posterior[last - i * stride] += grid.end_weights[stride, i]
    unit = math.sqrt(BITS_PER_NAT / 2) / grid.smoothing_sd
    hop = repeat(stride * unit)

    # Walk down from the mode to the first point that the lowest knot needs.
    first = mode // stride * stride
    best = -math.inf
    while first > 0:
        term = posterior[first] - (unit * (first + gap)) ** 2
        if term < best - NEGLIGIBLE_BITS:
            break
        best = max(best, term)
        first -= stride

    for block in range(0, len(at_knots), WIDTH):
        start = load(LANE_NUMBERS, 0) * repeat(gap * unit) + repeat(((block - 1) * gap - first) * unit)

        # Walk up until no knot needs more, noting each one's largest term. Unsigned indices skip a check.
        end, distance, peaks = first, start, repeat(-math.inf)
        while end <= last:
            terms = repeat(posterior[np.uint64(end)]) - distance * distance
            if all_below(terms + repeat(NEGLIGIBLE_BITS), peaks):
                break
            peaks = larger(peaks, terms)
            distance = distance - hop
            end += stride

        point, distance, sums = first, start, repeat(0.0)
        while point < end:
            sums = sums + exp2(repeat(posterior[np.uint64(point)]) - distance * distance - peaks)
            distance = distance - hop
            point += stride

        # What this block's highest knot can do without, so can every later knot.
        store(at_knots, block, peaks)
        highest, floor = (block + WIDTH - 2) * gap, at_knots[block + WIDTH - 1] - NEGLIGIBLE_BITS
        while first + stride < end and posterior[np.uint64(first)] - (unit * (highest - first)) ** 2 < floor:
            first += stride
        store(at_knots, block, peaks + log2(sums))
