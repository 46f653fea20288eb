"""Reasons not to take a report literally. Each gives a Doubt, and the fit treats all of them alike."""
