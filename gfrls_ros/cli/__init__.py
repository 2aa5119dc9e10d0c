"""The `gfrls` command."""
