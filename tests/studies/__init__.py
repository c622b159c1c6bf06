"""Simulations whose figures the manual quotes. Each runs at full size with `python -m`, and smaller as a test."""
