"""One run, from its files to its verdict and its folder."""
