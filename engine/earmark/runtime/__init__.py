"""How the code runs: compiled kernels, worker processes and clusters."""
