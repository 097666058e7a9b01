"""A run's report.html, and the track layout and failover phases that the console shares."""
