from hypothesis import given
from hypothesis import strategies as st

from estimators.stages import AT_ONCE, completed, side_by_side


def work(name, stages, fails, log):
    for stage in range(stages):
        log.append((name, stage))
        yield
    if fails:
        raise ValueError(name)
    return name


@given(st.lists(st.tuples(st.integers(0, 4), st.booleans()), max_size=3 * AT_ONCE))
def test_outcomes_are_those_of_running_each_alone(plans):
    alone, together, expected = [], [], []
    for name, plan in enumerate(plans):
        try:
            expected.append(completed(work(name, *plan, alone)))
        except ValueError as error:
            expected.append(error)
    outcomes = list(side_by_side(work(name, *plan, together) for name, plan in enumerate(plans)))
    assert repr(outcomes) == repr(expected)
    assert sorted(together) == alone


def test_a_stage_runs_for_a_whole_group_and_groups_do_not_overlap():
    log = []
    list(side_by_side(work(name, 2, False, log) for name in range(AT_ONCE + 1)))
    assert [stage for _, stage in log] == [0] * AT_ONCE + [1] * AT_ONCE + [0, 1]
