"""What is estimated or tested, and not proved: deviations, the fit, excitation, and trust."""
