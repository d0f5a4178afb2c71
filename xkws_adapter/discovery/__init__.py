"""What a corpus is made of: entities, keys, references and records."""
