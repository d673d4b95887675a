"""Reads, converts and writes files: the implementation of `thresholding.files`."""
