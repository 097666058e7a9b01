"""Virtual CAN buses, and the hub that serves them to other processes."""
