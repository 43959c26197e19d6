"""Radiation, convection, closed forms and thermal impedances: the physics beside conduction."""
