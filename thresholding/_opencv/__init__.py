"""Reproduces the thresholds of OpenCV, with its rounding and its handling of arguments."""
