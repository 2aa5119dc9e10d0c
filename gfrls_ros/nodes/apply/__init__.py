"""`gfrls_apply`: writes trusted estimates into other nodes' parameters."""
