"""Which measured links are adjacent, and where they lie."""
