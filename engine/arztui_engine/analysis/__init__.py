"""Space-time clusters of congestion, and the statistics of their sizes."""
