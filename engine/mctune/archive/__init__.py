"""An experiment in one file: its format, and the check that its games are what it claims."""
