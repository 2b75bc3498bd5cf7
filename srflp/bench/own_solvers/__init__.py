"""Other people's solvers in a bench. Each runs in a process apart, and no claim is trusted."""
