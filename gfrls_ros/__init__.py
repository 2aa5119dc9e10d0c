"""Online parameter identification with generalized forgetting recursive least squares."""
