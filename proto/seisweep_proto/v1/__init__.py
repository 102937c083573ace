"""Package seisweep.v1. `make stubs` writes the modules here."""
