"""Surface waves and normal modes."""
