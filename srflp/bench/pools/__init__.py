"""Where the tasks of a bench run: in processes of this machine, or on a cluster."""
