"""What the API returns, and how it is read from the tables."""
