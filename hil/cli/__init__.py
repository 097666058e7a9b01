"""The `vobc` command. Each module imports the heavy parts only once its command runs."""
