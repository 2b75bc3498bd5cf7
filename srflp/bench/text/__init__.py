"""A bench's table as people read it."""
