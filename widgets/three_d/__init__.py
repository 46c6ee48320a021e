"""Point clouds and surfaces in three dimensions."""
