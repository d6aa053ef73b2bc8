"""Likelihoods and optimisation: arrays in, arrays out."""
