"""The fast twins of the calibration's plain routines."""
