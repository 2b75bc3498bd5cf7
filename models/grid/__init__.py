"""A bound for rearranging any floor: an LP over a grid of places, and a tree over who moves."""
