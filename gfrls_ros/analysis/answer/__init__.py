"""The answer of a replay: the best that the whole log allows, and how far to trust it."""
