"""Sources, source time functions, and the step from spectra to traces."""
