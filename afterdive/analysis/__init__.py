"""Gain, bottom tracking, geolocation and pictures, from streams of any format."""
