"""The independent check: write a deck, run real ngspice on it, and read what it found."""
