"""Sweeps: cases from their numbers, and their dispatch to Dask."""
