"""From bytes to a Study: formats, then shapes, then joins and checks."""
