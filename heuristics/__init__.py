"""All that searches. Its methods are reached through `srflp.solve`."""
