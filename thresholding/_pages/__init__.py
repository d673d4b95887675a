"""Analyses a page before it is thresholded: finds its sheet, its skew, and whether it is blank."""
