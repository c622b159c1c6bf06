"""Each episode in one row, and its facilities. They add nothing to a score, and are our own device."""
