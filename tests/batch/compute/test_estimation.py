"""Regions that are estimated together get what each would get alone."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from batch.compute.estimation import RegionInputs, describe_failure, estimate_each, estimate_region
from batch.compute.region_documents import RegionDocuments
from batch.compute.sharing import Context
from batch.config.exclusions_and_overrides import Adjustments
from batch.config.settings import Settings
from batch.config.worker_plan import make_plan
from estimators.series.counts import Counts, RegionCounts


@pytest.fixture(scope="module")
def regions():
    """Simulated regions of many lengths and sizes. Some lack deaths, and some have too few counts."""
    rng, recipe, found = np.random.default_rng(0), make_plan(Settings(), Adjustments()).usual, []
    for number in range(20):
        level = 10 ** rng.uniform(-2, 3) * np.exp(np.sin(np.arange(rng.integers(5, 200)) / 11))
        shares = {"cases": 1, "deaths": 0.1} if number % 3 else {"cases": 1}
        totals = {m: Counts.daily(date(2021, 1, 4), rng.poisson(level * s)) for m, s in shares.items()}
        found.append(RegionInputs(f"R{number}", RegionCounts(totals), recipe, Context()))
    return found


def files_of(estimates):
    documents = RegionDocuments(estimates)
    return documents.files(documents.latest())


def test_together_gives_the_same_bytes_as_alone(regions):
    together = [files_of(each) for each in estimate_each(regions)]
    assert together == [files_of(estimate_region(*region)) for region in regions]
    statuses = b"".join(files["renewal.json"] for files in together)
    assert all(status in statuses for status in (b'"ok"', b'"no_data"', b'"too_little_data"'))


def test_a_fault_in_one_fit_costs_only_its_region_and_names_the_first_fit(regions):
    largest = max(regions, key=lambda region: region.reported.totals["cases"].values.sum())
    broken = largest._replace(recipe=replace(largest.recipe, generation_time="no array"))
    outcomes = estimate_each([*regions[:4], broken, *regions[4:]])
    assert describe_failure(outcomes.pop(4)).endswith("in renewal on cases")
    assert list(map(files_of, outcomes)) == list(map(files_of, estimate_each(regions)))
    with pytest.raises(ValueError, match="no array"):
        estimate_region(*broken)
