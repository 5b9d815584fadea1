"""Text tables: their lines, their separator and header, and their records."""
