"""From a design to the bench: schematic, parts list, circuit board and bench sheet."""
