"""The schedulers, their registry and the compiled kernels that they share."""
