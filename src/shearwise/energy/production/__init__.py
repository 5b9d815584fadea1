"""From a farm's production record and a reference series to its long-term AEP."""
