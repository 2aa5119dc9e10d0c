"""From messages to samples: fields, stamps, clocks, alignment and queues."""
