"""One file or folder for each scheduler."""
