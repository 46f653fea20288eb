"""The serial interval of a line list that is read more than once."""

from unittest.mock import Mock

import numpy as np

from batch.sources.dataset import Selection
from batch.sources.table import pairs
from estimators.disease import intervals
from tests.batch.sources.table.tables import START


def line_list(cases):
    onsets = np.datetime64(START) + np.cumsum([2 + at % 4 for at in range(cases)])
    rows = (f"{at},{at - 1},{onset},{('North', 'South')[at % 2]}\n" for at, onset in enumerate(onsets))
    return "id,infector,onset_date,district\n" + "".join(rows)


def test_the_same_pairs_are_fitted_once(read, monkeypatch):
    fit = Mock(wraps=intervals.fit_interval)
    monkeypatch.setattr(intervals, "fit_interval", fit)
    pairs._fitted.cache_clear()
    ids = {"id_column": "id", "infector_column": "infector"}
    north = read(line_list(30), Selection(frozenset({"North"})), **ids)
    assert read(line_list(30), **ids).timing == north.timing and fit.call_count == 1
    assert read(line_list(20), **ids).timing != north.timing and fit.call_count == 2
