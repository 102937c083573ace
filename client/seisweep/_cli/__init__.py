"""The `seisweep` command. Modules here import NumPy and gRPC only when a command runs."""
