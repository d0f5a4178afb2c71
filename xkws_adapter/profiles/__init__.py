"""Records, their fields and their values: built in, discovered or the user's."""
