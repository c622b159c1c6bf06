"""From what was paid to national prices, by our own method: docs/method/prices.md.

This package finds each provider's price level, and gives the SQL that applies it. It never rewrites the claims.
"""
