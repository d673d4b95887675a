"""Reads PDFs, replaces their scans in place, and writes new ones."""
