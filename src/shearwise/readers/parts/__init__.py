"""From tables to parts of a campaign: which columns to read, and their values in m/s."""
