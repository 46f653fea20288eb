"""A worker's job: estimate a block of regions, and turn each one's estimates into what the caller needs."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from batch.compute.estimation import RegionEstimates, RegionInputs, describe_failure, estimate_each

Product = TypeVar("Product")
Finisher = Callable[[RegionEstimates, Counter[str]], Product]
"""Runs on the worker, and may add the nanoseconds of its own steps to the counter."""


@dataclass(frozen=True)
class Job(Generic[Product]):
    """One region to estimate."""

    region: RegionInputs
    finish: Finisher[Product]


@dataclass
class Block(Generic[Product]):
    """What came of some regions, by key. Blocks are numbered in the order of their keys."""

    number: int
    products: dict[str, Product] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    nanoseconds: Counter[str] = field(default_factory=Counter)


def process_block(number: int, jobs: list[Job[Product]]) -> Block[Product]:
    """Estimate each region. One region's exception does not cost the others."""
    block: Block[Product] = Block(number)
    outcomes = estimate_each([job.region for job in jobs], block.nanoseconds)
    for job, outcome in zip(jobs, outcomes, strict=True):
        try:
            if isinstance(outcome, Exception):
                raise outcome
            block.products[job.region.key] = job.finish(outcome, block.nanoseconds)
        except OSError:
            raise  # a failed write is the disk's fault, not the region's
        except Exception as error:
            block.errors[job.region.key] = describe_failure(error)
    return block
