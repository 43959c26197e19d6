"""One module for each command. The frame finds them by their file names."""
