"""Results, with their text and their files."""
