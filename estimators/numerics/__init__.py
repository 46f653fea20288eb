"""What the methods compute with: array types, compiled kernels and smoothers."""
