"""`vobc check --plot`."""
