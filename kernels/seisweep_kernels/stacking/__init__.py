"""Array stacking: cleaning records, delaying them for a plane wave, and searching for the strongest beam."""
