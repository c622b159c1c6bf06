"""Service assignment, and the observed cost that it adds up to."""
