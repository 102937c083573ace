"""One-dimensional models in the formats of other programs: a module for each, which reads it and may write it."""
