"""What a case works with: the run, its traffic, and scripted peers around the device."""
