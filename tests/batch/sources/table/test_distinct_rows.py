import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from batch.sources.table.plan import NO_DAY
from batch.sources.table.proposing.places import distinct_rows

CODES = st.sampled_from([0, 1, 2, 70_000, 2**31 - 1])


class Rows(list):
    def codes(self, column):
        return np.array([row[column] for row in self], np.int32)


@given(st.lists(st.tuples(CODES, CODES, CODES, st.sampled_from([NO_DAY, -5, 0, 20_000])), min_size=1))
def test_combinations_are_counted_as_a_set_counts_them(rows):
    table = Rows(rows)
    assert distinct_rows(table, [0, 1, 2], table.codes(3)) == len(set(rows))
    assert distinct_rows(table, [1]) == len({row[1] for row in rows})
    assert distinct_rows(table, []) == 1
