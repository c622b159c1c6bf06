"""Hold CMS's patient-level feedback against a finished year, and say why the two differ."""
