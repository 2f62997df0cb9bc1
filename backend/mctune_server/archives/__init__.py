"""Experiments out of the store into archives, and back."""
