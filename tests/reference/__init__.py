"""Slow, literal twins of the methods, written from the papers and sharing no package code."""
