"""Where a localised train is going, and the track that it holds on the way."""
