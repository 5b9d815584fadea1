"""From tables to a campaign, with a module per format."""

from shearwise.readers.reading import read_campaign

__all__ = ["read_campaign"]
