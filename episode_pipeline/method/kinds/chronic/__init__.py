"""Chronic condition measures, from trigger event to attribution."""
