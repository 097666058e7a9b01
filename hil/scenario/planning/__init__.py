"""From the tables of a scenario to a plan: looked up, checked and in SI."""
