from datetime import date

import numpy as np

from estimators import Counts, DayFlag
from estimators.series.spreading import spread_over_gaps


def test_carried_days_share_their_report_and_lost_days_are_interpolated():
    values = np.array([np.nan, 4, np.nan, np.nan, 18, np.nan, 10, -2, np.nan])
    flags = np.array([0, 0, DayFlag.CARRIED, DayFlag.CARRIED, 0, DayFlag.EXCLUDED, 0, 0, 0], np.uint8)
    assert list(spread_over_gaps(Counts(date(2021, 1, 1), values, flags))) == [0, 4, 6, 6, 6, 8, 10, -2]
