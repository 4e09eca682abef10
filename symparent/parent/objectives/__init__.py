"""What to look for among the operators that are zero on the image, one file each."""
