"""Reading and checking a user's file, whatever it describes."""
