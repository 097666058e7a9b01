"""The real-time runner, and the processes in which it runs VOBCs."""
