"""Text as a vector of its meaning, through a sentence model in the ONNX format."""
