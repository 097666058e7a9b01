"""Modbus, over TCP and RTU: the bench is the master of a remote I/O module."""
