"""Calibration of the profile model, and the cases on which every set is scored."""
