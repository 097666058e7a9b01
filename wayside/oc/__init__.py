"""The object controller: the register of holders, and the working of points and signals."""
