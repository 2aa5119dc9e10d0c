"""CSV and other text tables, as people save them."""
