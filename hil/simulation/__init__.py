"""The simulated railway: the plant, the nodes and the judge, put together."""
