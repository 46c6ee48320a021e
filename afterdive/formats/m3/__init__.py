"""Kongsberg Mesotech M3 profile and water-column packets."""
