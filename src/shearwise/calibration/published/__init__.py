"""Calibration of the published form, which sees two heights and one α."""
