"""Risk adjustment: fit a model to episodes, save it, and apply it."""
