"""The problem file, foreign formats in and out, and plots."""
