"""What needs a whole log, or many: validation, drafts of settings, the tuner and fleets."""
