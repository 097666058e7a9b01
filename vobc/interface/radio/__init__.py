"""Radio messages: their content, their envelope, and their safety layer."""
