"""The quick writer of arrays against the plain one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from batch.compute import number_text
from batch.compute.number_text import SCALE, ArrayWriter
from publish.documents.encoding import as_counts, encode

writer = ArrayWriter()
rounded = st.builds(round, st.floats(-12_000, 12_000) | st.floats(-2, 2), st.integers(0, 4))
edges = st.sampled_from([np.nan, 0.0, -0.0, 1e-4, 1e-5, 9999.9999, 1e4, 1e16, np.inf])


@settings(max_examples=300)
@given(st.lists(rounded | edges, max_size=6) | st.lists(rounded | st.floats(), max_size=6), st.booleans())
def test_the_text_is_that_of_the_plain_writer(values, are_counts):
    values = np.array(values, np.float64)
    expected = encode(as_counts(values) if are_counts else values)
    assert encode(writer.write(values, are_counts=are_counts)) == expected


@pytest.mark.parametrize("are_counts", [False, True])
def test_every_entry_of_the_tables_is_right_and_needs_no_help_from_the_plain_writer(are_counts, monkeypatch):
    digits = np.arange(SCALE, dtype=np.float64)
    values = np.concatenate((digits, digits / SCALE, [np.nan], -(SCALE * digits[::-1] + digits) / SCALE))
    expected = encode(as_counts(values) if are_counts else values)
    monkeypatch.setattr(number_text, "encode", None)
    monkeypatch.setattr(number_text, "as_counts", None)
    assert encode(writer.write(values, are_counts=are_counts)) == expected
