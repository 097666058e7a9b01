"""CAN frames: their packing, and their safety layer."""
