"""A measure folder, loaded and validated; the built-in ones; the HCC and DRG tables."""
