"""Joint distributions, given their marginals and correlations."""
