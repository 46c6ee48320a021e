"""Sidescan in the eXtended Triton Format."""
