"""Self-play and supervised learning."""
