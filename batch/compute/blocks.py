"""A worker's job: estimate a block of regions, and turn each one's estimates into what the caller needs."""

from collections import Counter
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from batch.compute.estimation import RegionEstimates, RegionInputs, describe_failure, estimate_each
from estimators.numerics.stepping import Steps, in_step

Product = TypeVar("Product")
Finisher = Callable[[RegionEstimates], Product | Steps[Product]]
"""Runs on the worker."""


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
    products = in_step(map(_finishing, jobs, outcomes), block.nanoseconds)
    for job, product in zip(jobs, products, strict=True):
        if isinstance(product, OSError):
            raise product  # a failed write is the disk's fault, not the region's
        if isinstance(product, Exception):
            block.errors[job.region.key] = describe_failure(product)
        else:
            block.products[job.region.key] = product
    return block


def _finishing(job: Job[Product], outcome: RegionEstimates | Exception) -> Steps[Product]:
    if isinstance(outcome, Exception):
        raise outcome
    made = job.finish(outcome)
    return (yield from made) if isinstance(made, Generator) else made
