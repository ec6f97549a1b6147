"""Training surrogates: samples, samplers, losses and the loop."""
