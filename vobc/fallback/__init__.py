"""The onboard units that serve once the VOBC has failed."""
