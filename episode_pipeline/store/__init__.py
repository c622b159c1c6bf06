"""The output folder: what is in it, whether that is up to date, and how it changes without losing anything."""
