"""Free oscillations of a spherically symmetric, self-gravitating planet.

`solver` is the entry. From the bottom up: `planet` prepares a profile; `energy` holds the physics; `mesh` picks
radial elements for a trial frequency and angular order; `tabulation` integrates the energy over an element once;
`elimination` carries the impedance from depth to the surface and counts the modes below the trial; `trial` finds
the mode nearest to it; `search` steers trials to the modes that were asked for. docs/surface-waves.md has the method.
"""
