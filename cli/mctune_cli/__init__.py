"""The mctune command, one module per subcommand."""
