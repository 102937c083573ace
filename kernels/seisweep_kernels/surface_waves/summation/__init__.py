"""Seismograms on a sphere as a sum of its normal modes.

`catalogue` finds every mode below a frequency with its motion at the source and the receivers; `excitation` turns
those into amplitudes; `spectra` sums the resonances. docs/mode-summation.md has the method.
"""
