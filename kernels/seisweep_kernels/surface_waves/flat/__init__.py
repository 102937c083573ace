"""Surface waves in flat layers over a half-space.

`solver` is the entry. From the bottom up: `stack` prepares the layers; `oscillation` solves one wave in one layer;
`secular` carries the solutions that decay at depth to the surface, and counts the modes slower than a trial;
`bracket` closes in on a root; `scan` finds the roots that the count hides; `gradient` differentiates at a root;
`ellipticity` and `eigenfunction` give its motion; `search` puts them in order. docs/flat-layers.md has the method.
"""
