"""A simulated bench behind real SCPI servers.

board: the circuit with its own tolerances, answering to what the drive really puts out.
output, digitiser, world: the instruments' analogue sides and the hands that wire them.
dialects: each family's commands and quirks.
server, ports: the sockets and serial ports that pyvisa connects to.
hands: lets another process move the probes.
"""
