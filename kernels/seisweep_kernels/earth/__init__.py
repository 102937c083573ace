"""Earth models and the changes that a sweep makes to them."""
