"""The code, the machine and the memory that a figure rests on."""
