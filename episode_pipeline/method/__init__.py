"""CMS's steps, a folder each, with their rules in SQL. Tables go in and come out: no file is written here."""
