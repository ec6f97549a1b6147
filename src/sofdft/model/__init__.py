"""The model: a functional with its guess and procedure, its files and its error estimate."""
