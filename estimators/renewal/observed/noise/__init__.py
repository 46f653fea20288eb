"""The likelihoods of counts and of samples, and their noise in a fit and in a forecast."""
