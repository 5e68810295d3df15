"""What the panels show and change."""
