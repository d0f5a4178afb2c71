"""From whatever the user has to normalised XML, a piece at a time."""
