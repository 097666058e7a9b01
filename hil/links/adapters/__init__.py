"""CAN adapters and serial ports."""
