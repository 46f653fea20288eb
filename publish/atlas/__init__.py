"""An atlas: one tree for each pathogen, and the two files that join them."""
