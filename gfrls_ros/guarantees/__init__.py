"""Only what is proved: A1 to A4, Theorems 2 and 3, and the certified interval."""
