"""Results in, pages and workbooks out."""
