"""A seeded, simulated survey."""
