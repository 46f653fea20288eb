"""The banded fit of one curve of infections to the signals that observe it."""
