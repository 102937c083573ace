"""The complete wavefield of a point source in flat layers, by integration over horizontal wavenumber.

`stack` splits the layers at the source and the receivers, and `sampling` chooses the wavenumbers. `impedance` carries
each side's impedance in to the source, `integration` sums the responses against Bessel functions, and `greens` makes
of the sums the traces from which any mechanism and azimuth follow.
"""
