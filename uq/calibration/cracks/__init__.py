"""The statistics of measured crack paths."""
