"""Rays in flat layers: what ray theory and the Cagniard-de Hoop method share, and ray theory itself.

`slabs` cuts the layers at the source and the receivers. `graph` holds every ray through them, merged so that its size
follows the groups of equal travel time, and `pruning` says which rays it can leave out. `response` sums a group's
plane waves at any slowness, for the sources of `radiation`. `two_point` finds the slownesses that reach a distance,
`arrivals` lists the rays and head waves there under the names of `codes`, and `traces` makes seismograms of them.
"""
