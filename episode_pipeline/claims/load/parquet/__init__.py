"""The fast path: tidy Parquet is checked in one pass and copied. It changes the time, and never a result."""
