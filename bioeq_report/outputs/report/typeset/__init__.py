"""From table and figure models to HTML, PDF and Word."""
