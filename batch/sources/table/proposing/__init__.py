"""Propose what each column is, from evidence. Where there is a rival or an objection, ask."""
