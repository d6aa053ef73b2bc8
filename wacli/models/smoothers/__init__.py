"""The models that are sums of Gaussian fields."""
