"""A series as it was reported, and what can be read from it without a model."""
