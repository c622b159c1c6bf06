"""Synthetic Medicare claims, for the demo, tests and benchmarks. They describe no real person or provider."""
