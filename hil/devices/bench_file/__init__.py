"""A bench file: its tables, and the adapters and secrets that it names."""
