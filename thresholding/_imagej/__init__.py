"""Reproduces the thresholds of ImageJ and Fiji, with their rounding and their overflows."""
