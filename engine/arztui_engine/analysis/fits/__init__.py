"""Laws fitted to positive whole numbers, and what the fits show."""
