"""Turning files into an Instance, and back."""
