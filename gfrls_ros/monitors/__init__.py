"""Checks that are estimated or tested, and not proved: deviations, fit, excitation and trust."""
