"""Claims files in, native tables out. Nothing after this package knows the source.

Loose here is only what every part shares: where the claims are, what is known of them, and how they are stored.
"""
