"""Weeks by number, in the ISO and the MMWR system."""

from datetime import date, timedelta

_FIRST_WEEKDAYS = {"iso": 0, "mmwr": 6}


def week_end(year: int, week: int, system: str) -> date | None:
    """Return a week's last day, if the system has that week.

    Week 1 holds 4 January in both. ISO weeks run from Monday, and MMWR weeks from Sunday.
    """
    if not 1 < year < date.max.year - 1:
        return None
    fourths = date(year, 1, 4), date(year + 1, 1, 4)
    first, following = (day - timedelta((day.weekday() - _FIRST_WEEKDAYS[system]) % 7) for day in fourths)
    return first + timedelta(7 * week - 1) if 1 <= week <= (following - first).days // 7 else None
