"""HTTP routes. They only translate."""
