"""What a stage is, and how one is run. It knows no rule of CMS's, and imports no kind of measure."""
