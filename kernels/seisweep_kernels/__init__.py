"""The physics: arrays in, arrays out. Internal to Seisweep; programs use the `seisweep` client."""
