"""A simulated bench behind real SCPI servers.

board: the circuit with its own tolerances, answering to what the drive really puts out.
output, digitiser, world: the instruments' analogue sides and the hands that wire them.
dialects: each family's commands and quirks.
server: the sockets that pyvisa connects to.
"""
