"""Smoothers in linear time, and the log of a series of reports for them to smooth."""
