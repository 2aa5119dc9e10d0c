"""The report on the pipeline's state, and the sentences that explain the report."""
