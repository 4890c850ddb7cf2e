"""Distribution families, one to a file."""
