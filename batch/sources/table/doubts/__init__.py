"""Checks on the columns that were found: are they counts, are they whole, and what was left out?"""
