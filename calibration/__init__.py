"""Checks of the model, the instruments and the waves: values in, results out."""
