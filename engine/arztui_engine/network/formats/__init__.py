"""One reader for each network file format. Each returns a Survey."""
