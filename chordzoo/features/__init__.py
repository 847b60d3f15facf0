"""Signal processing in NumPy alone: no numba to compile and no PyTorch to import."""
