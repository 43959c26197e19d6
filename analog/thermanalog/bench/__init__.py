"""Measuring a board: instruments over VISA, the procedure, and a mock to try them on."""
