"""The train manager, which holds track for trains that are driven by hand."""
