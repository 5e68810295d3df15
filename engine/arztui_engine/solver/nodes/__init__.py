"""What happens at a road's ends: junctions, closures, boundaries and signals."""
