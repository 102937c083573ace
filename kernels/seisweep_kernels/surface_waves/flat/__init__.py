"""Surface waves in flat layers over a half-space.

`solver` is the entry. From the bottom up: `stack` prepares the layers; `oscillation` solves one wave in one layer;
`minors` carries the solutions that decay at depth through a layer; `secular` counts the modes slower than a trial;
`bracket` closes in on a root; `scan` finds the roots that the count hides; `gradient` differentiates at a root;
`ellipticity` and `eigenfunction` give its motion; `search` and `derivatives` are what Python calls.
docs/flat-layers.md has the method.
"""
