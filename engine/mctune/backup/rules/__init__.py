"""The built-in rules, each written as a plug-in would be."""
