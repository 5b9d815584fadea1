"""The uncertainty budget: its rows, and from them the distribution of each farm's AEP."""
