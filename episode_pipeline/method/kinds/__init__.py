"""Each kind of measure has a folder, and a line in `registry.py`. What the kinds share does not belong in those."""
