"""Devices, threads, compiling and random numbers. Every use of an XLA internal is here."""
