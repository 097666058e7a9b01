"""The truth: trains, points and drivers as they really are. No controller can see in here."""
