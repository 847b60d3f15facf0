"""The same networks as ONNX graphs, which are recorded by running their NumPy code on a stand-in for an array."""
