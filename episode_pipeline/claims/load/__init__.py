"""Turning a folder of files into the stored native tables. What is particular to one format is in `sources`."""
