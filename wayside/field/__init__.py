"""Point controllers, axle counters and signals, and how their state crosses the bus."""
