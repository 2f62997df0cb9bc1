"""The tree search and its evaluation cache."""
