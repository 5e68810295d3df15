"""Running what a results folder lacks, here or on a cluster."""
