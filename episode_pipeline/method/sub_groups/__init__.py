"""Sub-groups, for the measures that have them."""
