"""Other programs that evaluate the same net, or one of the same size. Each gives a `Measure`."""
