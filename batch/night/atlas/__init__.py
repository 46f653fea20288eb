"""The atlas: a night for each pathogen, from the live feeds."""
