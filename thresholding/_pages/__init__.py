"""What a page needs before it is thresholded: its sheet, its angle, and whether it is blank."""
