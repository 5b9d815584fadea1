"""From bytes to a table with stamps and numbers. Nothing here knows of wind."""
