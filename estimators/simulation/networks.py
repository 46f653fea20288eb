"""Who meets whom: lattices, small worlds and random networks."""

from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Ints

# One of each pair of opposite steps to a neighbour.
LATTICES = {
    "square-4": ((0, 1), (1, 0)),
    "square-8": ((0, 1), (1, 0), (1, 1), (1, -1)),
    "triangular": ((0, 1), (1, 0), (1, 1)),
    "cubic": ((0, 0, 1), (0, 1, 0), (1, 0, 0)),
}
MOST_LINKS = 25_000_000


class Network(NamedTuple):
    """Site i's neighbours are neighbours[starts[i] : starts[i + 1]]. Every link runs both ways."""

    starts: Ints
    neighbours: Ints

    @property
    def sites(self) -> int:
        """The number of people."""
        return len(self.starts) - 1


def lattice(sites: int, shape: str) -> Network:
    """Return a lattice that wraps at its edges, with the whole side that comes nearest to `sites` sites."""
    return _network(*_lattice_links(sites, shape))


def small_world(sites: int, shape: str, long_links: float, rng: np.random.Generator) -> Network:
    """Return a lattice whose sites also have, on average, `long_links` links to anywhere."""
    sites, links = _lattice_links(sites, shape)
    return _network(sites, np.hstack((links, _random_links(sites, long_links, rng))))


def random_network(sites: int, neighbours: float, rng: np.random.Generator) -> Network:
    """Return a network of links between random pairs, `neighbours` to a site on average."""
    return _network(sites, _random_links(sites, neighbours, rng))


def _lattice_links(sites: int, shape: str) -> tuple[int, Ints]:
    steps = LATTICES[shape]
    axes = tuple(range(len(steps[0])))
    side = max(round(sites ** (1 / len(axes))), 3)
    grid = np.arange(side ** len(axes), dtype=np.int64).reshape([side] * len(axes))
    return grid.size, np.hstack([(grid.ravel(), np.roll(grid, step, axes).ravel()) for step in steps])


def _random_links(sites: int, per_site: float, rng: np.random.Generator) -> Ints:
    links = round(sites * per_site / 2)
    if links > MOST_LINKS:
        raise ValueError(f"{links:,} random links are more than the limit of {MOST_LINKS:,}")
    first = rng.integers(sites, size=links)
    return np.array((first, (first + rng.integers(1, sites, size=len(first))) % sites))


def _network(sites: int, links: Ints) -> Network:
    sources, targets = links.ravel(), links[::-1].ravel()
    starts = np.concatenate(([0], np.bincount(sources, minlength=sites).cumsum()))
    return Network(starts, targets[sources.argsort(kind="stable")])
