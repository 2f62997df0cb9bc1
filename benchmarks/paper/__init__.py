"""Does the paper hold? The experiments of docs/results, and the page that reports them."""
