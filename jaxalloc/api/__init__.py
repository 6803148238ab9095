"""The functions that the package exports, built from the layers below."""
