"""Travel between places: matrices, straight lines, or a routing server."""
