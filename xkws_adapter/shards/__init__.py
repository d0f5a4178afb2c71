"""A corpus spread over a folder of ordinary stores, by document."""
