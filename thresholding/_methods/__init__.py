"""The thresholding methods, with one file for each, under the method's name."""
