"""The search for constraints and controlled flips, which are read off the rows of the image."""
