"""From a short record and a long reference to the long-term wind."""
