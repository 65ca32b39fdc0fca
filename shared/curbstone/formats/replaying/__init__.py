"""Turns recorded markets into commands. These depend on the files alone, never on what an exchange makes of them."""
