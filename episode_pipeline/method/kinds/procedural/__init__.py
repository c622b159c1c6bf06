"""Procedural measures, from trigger to attribution."""
