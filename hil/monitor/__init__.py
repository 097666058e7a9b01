"""The judge. It compares the plant's truth with the rules and with what trains report."""
