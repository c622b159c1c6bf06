"""Every table, declared once: columns, types, key and meaning."""
