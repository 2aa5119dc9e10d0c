"""Reading logs and running the pipeline on them."""
