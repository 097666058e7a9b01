"""The files of an acceptance: the summary, JUnit, and the report."""
