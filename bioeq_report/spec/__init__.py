"""The study spec: its schema, its defaults and how it is read."""
