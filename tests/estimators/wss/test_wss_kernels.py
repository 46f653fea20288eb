"""Each kernel against a slow twin."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.numerics.smoothing.reports import reports_of
from estimators.wss import corrections
from estimators.wss.fatality import ratio_with_band, shift
from estimators.wss.growth import noise_scale
from estimators.wss.holidays import holiday_mask
from estimators.wss.rebuilding import rebuild
from tests.estimators.smoothing.untidy import report_days, untidy_counts

SEEDS = st.integers(0, 2**32)


def around(values, day, reach):
    return values[max(day - reach, 0) : day + reach + 1]


def runs_of(mask):
    days = np.flatnonzero(mask)
    return np.split(days, np.flatnonzero(np.diff(days) > 1) + 1) if len(days) else []


@given(untidy_counts())
def test_pooling(counts):
    daily, closes = reports_of(counts)
    expected, expected_closes, expected_causes = daily.copy(), closes.copy(), np.zeros(len(daily))
    zeros, is_first = [], True
    for days in report_days(daily, closes):
        if daily[days].sum() == 0:
            zeros += list(days)
            continue
        if daily[days].sum() < 0:
            expected[days], expected_causes[days] = np.nan, corrections.NEGATIVE
        elif zeros and (is_first or days[-1] - zeros[0] + 1 > 14):
            expected[days], expected_causes[days] = np.nan, corrections.AFTER_SILENCE
        elif zeros:
            expected[[*zeros, *days]] = daily[[*zeros, *days]].mean()
            expected_closes[zeros], expected_causes[zeros] = False, corrections.POOLED
        zeros, is_first = [], False
    causes = np.zeros(len(daily), np.uint8)
    corrections.pool_zeros(daily, closes, causes)
    np.testing.assert_allclose(daily, expected)
    np.testing.assert_array_equal([closes, causes], [expected_closes, expected_causes])


@given(untidy_counts())
def test_weekday_weights(counts):
    daily, days = counts.values.copy(), np.arange(len(counts))
    is_holiday = (days > 20) & (days < 30)
    ordinary, expected = (daily > 0) & ~is_holiday, daily.copy()
    for weekday in range(7):
        inner = [day for day in days[3:-3] if day % 7 == weekday and ordinary[day]]
        weeks = [around(daily, day, 3)[around(daily, day, 3) > 0] for day in inner]
        if inner:
            shares = daily[inner] / [week.mean() for week in weeks]
            expected[ordinary & (days % 7 == weekday)] /= np.average(shares, weights=list(map(min, weeks)))
    if ordinary.any():
        expected[ordinary] *= daily[ordinary].sum() / expected[ordinary].sum()
    corrections.apply_weekday_weights(daily, is_holiday)
    np.testing.assert_allclose(daily, expected)


@given(untidy_counts())
def test_holiday_lines_keep_the_total_and_stay_positive(counts):
    daily, is_holiday = counts.values.copy(), np.arange(len(counts)) % 30 < 12
    causes = np.zeros(len(daily), np.uint8)
    corrections.straighten_holidays(daily, is_holiday, causes)
    np.testing.assert_array_equal(daily[causes == 0], counts.values[causes == 0])
    for window in runs_of(is_holiday):
        days = window[counts.values[window] > 0]
        assert np.count_nonzero(causes[window]) == (len(days) if len(days) > 2 else 0)
        if len(days) > 2:
            line, mean = (
                np.polynomial.Polynomial.fit(days, counts.values[days], 1),
                counts.values[days].mean(),
            )
            flattening = min(0.8 * mean / max(mean - line(window).min(), 1e-9), 1)
            np.testing.assert_allclose(daily[days], mean + flattening * (line(days) - mean))
            assert daily[days].sum() == pytest.approx(counts.values[days].sum())
            assert daily[days].min() > 0
    assert not causes[~is_holiday].any()


@given(st.dates(date(2019, 1, 1), date(2022, 1, 1)), st.integers(0, 1200))
def test_the_holiday_mask(start, days):
    dates = [str(start + timedelta(days=day)) for day in range(days)]
    expected = [
        not "01-04" < day[5:] < "12-24" or day[5:] == "07-04" or "2021-04-02" <= day <= "2021-04-05"
        for day in dates
    ]
    assert (
        holiday_mask(("12-24/01-04", "07-04/07-04", "2021-04-02/2021-04-05"), start, days).tolist()
        == expected
    )


@given(SEEDS)
def test_the_noise_scale(seed):
    rng = np.random.default_rng(seed)
    residuals, weights = rng.normal(size=90), rng.uniform(1, 9, 90)
    leverage, spacing = rng.uniform(0, 0.3, 90), rng.choice([1.0, 7.0], 90)
    between = np.arange(7) / 7
    share = np.where(spacing == 1, 1, np.mean(between**2 + (1 - between) ** 2) / 7)
    freedom = np.maximum(share - leverage, share / 4)
    expected = [
        around(weights * residuals**2, day, 28).sum() / around(freedom, day, 28).sum() for day in range(90)
    ]
    np.testing.assert_allclose(noise_scale(residuals, leverage / weights, weights, spacing), expected)


@given(SEEDS)
def test_rebuilding(seed):
    rng = np.random.default_rng(seed)
    growth, daily = rng.normal(0, 0.2, 80), rng.uniform(1, 99, 80)
    growth[rng.integers(80, size=3)], daily[rng.integers(80, size=3)] = np.nan, np.nan
    expected = np.full(80, np.nan)
    for run in runs_of(~np.isnan(growth)):
        shape, known = np.exp(growth[run].cumsum()), ~np.isnan(daily[run])
        expected[run] = shape * daily[run][known].sum() / shape[known].sum() if known.any() else np.nan
    rebuilt, distance = rebuild(growth, daily)
    np.testing.assert_allclose(rebuilt, expected)
    assert distance == pytest.approx(np.nansum(abs(expected - daily)) / np.nansum(daily + 0 * expected))


@given(SEEDS, st.integers(1, 60), st.integers(1, 60))
def test_the_shift(seed, days, lags):
    rng = np.random.default_rng(seed)
    cases, delay = rng.random(days), rng.random(lags)
    np.testing.assert_allclose(shift(cases, delay), np.convolve(cases, delay)[:days])


@given(SEEDS, st.sampled_from([3.0, 500.0]))
def test_the_fatality_ratio(seed, level):
    rng = np.random.default_rng(seed)
    shifted = level * rng.uniform(0.5, 1.5, 100)
    deaths = rng.poisson(0.05 * shifted * rng.gamma(2, 0.5, 100)).astype(float)
    deaths[rng.integers(100, size=4)] = np.nan, np.nan, -3, -1
    died, exposed = np.where(deaths >= 0, [deaths, shifted], 0)
    total, cases = (np.array([around(row, day, 17).sum() for day in range(100)]) for row in (died, exposed))
    weekly = np.array([7 * around(died - total / cases * exposed, day, 3).mean() ** 2 for day in range(100)])
    dispersion = (
        np.array([around(weekly, day, 17).sum() for day in range(100)]) / np.maximum(total, 1e-9) / 0.8
    )
    margin = 1.6448536 * np.sqrt(np.where(total > 0, np.maximum(dispersion, 1), 1)) / 2
    expected = np.array([total, np.maximum(total**0.5 - margin, 0) ** 2, ((total + 1) ** 0.5 + margin) ** 2])
    expected[:, np.isnan(deaths) | (cases < 100)] = np.nan
    np.testing.assert_allclose(ratio_with_band(deaths, shifted, 17), expected / cases, 1e-5, 1e-9)
