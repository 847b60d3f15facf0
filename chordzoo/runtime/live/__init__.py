"""An equichord, one frame at a time.

Each stage is a function from a frame and its state to a result and a new state, in the part of NumPy that
`runtime.onnx.tensor` can trace. The `Listener` and the live ONNX graph therefore run the same code.
"""
