"""Replaces the scans of a PDF by 1-bit images, and leaves all else as it is.

`survey.py` finds the scans. `scan_conversion.py` binarizes each one, unless it turns out to be a
figure. `swapping.py` replaces their objects, and `checking.py` renders the pages before and after.
If a page would lose anything, its scans are put back.
"""
