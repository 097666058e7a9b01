"""Readers of the formats that other tools write: TTOBench, railtoolkit and spreadsheets."""
