"""The wires between a device and the railway."""
