"""From ids to what people read: fragments, snippets and titles."""
