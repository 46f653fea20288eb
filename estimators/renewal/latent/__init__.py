"""The one curve of infections: its priors, and the renewal equation that gives Rt from it."""
