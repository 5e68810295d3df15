"""What happens along a road: the equations, their discretisation and their sources."""
