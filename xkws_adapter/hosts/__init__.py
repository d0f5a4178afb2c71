"""One table of functions, and an adapter for each tool that can call them."""
