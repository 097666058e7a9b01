"""What both ends of a wire agree on: the track map, the frames, the messages and their guards."""
