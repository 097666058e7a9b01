"""Lines from spreadsheets."""
