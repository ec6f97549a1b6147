"""What is measured on labels and models for the figures and checks."""
