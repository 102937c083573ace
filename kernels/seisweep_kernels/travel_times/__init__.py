"""Rays in a spherically symmetric planet.

A name (`phases`) and a `planet` give a route (`routes`), whose `integrals` make a curve (`sampling`, `curves`),
on which `rays` are found. Angles are in radians; ray parameters and "slownesses", radius / velocity, are in s/rad.
"""
