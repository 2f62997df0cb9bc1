"""The residual net: PyTorch model, CPU kernel and weight files."""
