"""Alerts: what they say, where they go, and the outbox that keeps them until they have."""
