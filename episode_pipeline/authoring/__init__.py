"""Making and reviewing measure folders: CMS's workbooks, copies, CCS files, drug lists, checks and differences."""
