"""The two runners, and the bench that they share."""
