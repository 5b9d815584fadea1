"""Measured wind profiles, and what the power law makes of them."""

from shearwise.campaigns.campaign import Campaign
from shearwise.campaigns.comparison import compare_methods
from shearwise.campaigns.extrapolation import extrapolate
from shearwise.campaigns.triples import observed_errors

__all__ = ["Campaign", "compare_methods", "extrapolate", "observed_errors"]
