"""A link of one device's own: a serial port, TCP, UDP, or its own MQTT topics."""
