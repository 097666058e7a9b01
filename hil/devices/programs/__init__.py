"""Devices that are programs, and the commands that reset those that are not."""
