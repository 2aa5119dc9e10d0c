"""The report on the pipeline's state, and its words."""
