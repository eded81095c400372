"""What the commands and the API do: short scripts over the layers below."""
