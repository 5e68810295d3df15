"""A city's trips between zones, and the routes that they take."""
