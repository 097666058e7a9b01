"""From wheel pulses and balises to an interval that contains the front."""
