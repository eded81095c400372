"""Vector figures that stay legible in greyscale."""
