"""The kind `study`: tune a family of players, then confirm the recommendation on fresh openings."""
