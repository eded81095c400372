"""Table models: formatted first, rendered second, so every output shows the same text."""
