"""Files in, native tables out. Nothing after this package knows the source."""
