"""What is assumed of a pathogen: its generation time and its delays."""
