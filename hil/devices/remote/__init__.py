"""A bench over several hosts: `vobc node`, and how the bench steers it."""
