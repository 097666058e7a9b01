"""A train's claim on track, as its VOBC and the train manager both keep it."""
