"""A device that speaks its own protocol, through a class of the user's."""
