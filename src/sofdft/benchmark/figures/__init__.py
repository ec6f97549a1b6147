"""One module per figure. Each draws from a table or arrays, and computes nothing of a model."""
