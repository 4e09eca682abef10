"""The one check that decides: every status comes from `assess`, whichever search proposed it."""
