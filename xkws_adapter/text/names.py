"""Names of documents."""


def storable(name: str) -> str:
    """File names need not be UTF-8; names in a store are."""
    return name.encode(errors="backslashreplace").decode()
