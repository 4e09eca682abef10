"""The objective `projectors`: a few projectors on the forbidden states of small sets of sites."""
