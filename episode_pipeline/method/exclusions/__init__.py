"""Which episodes are left out of the scores."""
