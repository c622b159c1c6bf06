"""Assigned records, added up under names that a practice can act on. This is our own device, not CMS's."""
