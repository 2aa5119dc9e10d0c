"""Analyses of a whole log, or of many: validation, drafting, tuning and fleets."""
