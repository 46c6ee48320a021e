"""Finds objects in waterfall pictures and ping streams."""
