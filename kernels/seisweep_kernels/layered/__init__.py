"""Waves in flat homogeneous layers."""
