"""Changes a PDF in place, for `keep_structure`."""
