"""What solvers, writers and checks derive from an instance. None of it is public."""
