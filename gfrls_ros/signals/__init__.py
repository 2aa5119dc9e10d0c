"""From messages to samples: equations, message fields and time alignment."""
