"""What can be promised about an estimate: the theorems, intervals, residual tests and trust."""
