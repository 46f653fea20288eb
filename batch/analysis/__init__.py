"""Estimates as one tidy table, for `rtatlas estimate` and for notebooks."""
