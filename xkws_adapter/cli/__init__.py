"""The `xkws` command."""
