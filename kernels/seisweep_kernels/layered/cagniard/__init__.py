"""Generalized rays in flat layers, by the Cagniard-de Hoop method (Barker, 1970).

With Laplace's s, a group of rays whose plane-wave response is F(p) gives -(2 s / pi) Im integral of
F(p) p K_m(s p r) exp(-s zeta(p)) dp, where zeta sums thickness x vertical slowness. On the `contour` where
tau = p r + zeta is real, each point is an impulse at the time tau, followed by the inverse of K_m(s p r) exp(s p r).
`bessel` writes that tail as a short sum of fixed shapes, whether exact or expanded, so `panels` has only to spread each
shape's weight over a grid of times, for all rays together. `summation` adds rays until more would not matter, and
convolves once.
"""
