"""The released home of the notebook's calls, which programs may still import from."""
