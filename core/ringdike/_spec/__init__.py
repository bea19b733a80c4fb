"""From text to objects: TOML, tables, units, dotted paths and the JSON Schema."""
