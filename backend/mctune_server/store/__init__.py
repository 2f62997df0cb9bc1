"""The SQL database, which is the only truth, and the files that it names by hash."""
