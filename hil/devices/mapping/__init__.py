"""Devices that speak their own DBC."""
