"""What every HDF5-based format shares, and the reader of last resort for any HDF5 file."""
