"""How a run is told to people: in sentences, and in report.html."""
