"""Reading tables from files, for claims and measure folders alike."""
