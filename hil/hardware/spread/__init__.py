"""A bench spread over hosts: `vobc node`, and how the bench steers it."""
