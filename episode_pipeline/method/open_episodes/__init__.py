"""Who is in an episode now. This is our own device, not CMS's."""
