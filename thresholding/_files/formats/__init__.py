"""Decodes the bytes of image files into pages, and encodes masks as bytes."""
