"""A train's `law`: the settings of the built-in ones, and a user's own."""
