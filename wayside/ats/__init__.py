"""The ATS: timetables, and the commands of the dispatcher."""
