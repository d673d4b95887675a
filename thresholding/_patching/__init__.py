"""Replaces scikit-image's and OpenCV's threshold functions within a running program."""
