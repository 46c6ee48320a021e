"""MCM Sensor HDF, the native format."""
