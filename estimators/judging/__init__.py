"""Judging by weeks: how high one is among earlier seasons, and how good the forecasts of it were."""
