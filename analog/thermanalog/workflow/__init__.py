"""The steps as plain functions, one module for each topic. The commands call these."""
