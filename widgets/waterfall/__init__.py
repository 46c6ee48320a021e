"""The sidescan waterfall."""
