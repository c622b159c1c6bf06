"""Scores, ranks and points within the claims at hand. Outside cut-offs are in `reports`."""
