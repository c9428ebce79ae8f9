"""The fast twins of the method's plain routines."""
