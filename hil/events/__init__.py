"""What happens in a run: each kind of event, and the record of one."""
