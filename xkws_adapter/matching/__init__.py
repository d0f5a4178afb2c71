"""From a keyword to the elements that match it."""
