"""The papers' entities and objects, for `miu` and `ncon`."""
