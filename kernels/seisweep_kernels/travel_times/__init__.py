"""Rays in a spherically symmetric planet.

A name (`phases`) and a `planet` give a route (`routes`), whose `integrals` make a distance curve (`curves`), on which
`rays` are found. Angles are in radians and ray parameters in s/rad; a "slowness" is radius / velocity, in s/rad too.
"""
