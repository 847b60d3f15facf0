"""The default networks without PyTorch: in NumPy, whole and live, and as ONNX graphs."""
