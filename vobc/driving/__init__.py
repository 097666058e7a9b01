"""ATO: from a driving law to traction and brake demands."""
