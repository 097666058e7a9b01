"""Users' files: reading them, checking them, and turning them into a plan for a run."""
