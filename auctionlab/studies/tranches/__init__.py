"""Buying fixed shares of the load (Negrete-Pincetic, de Castro and Pulgar-Painemal)."""
