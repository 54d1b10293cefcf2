"""Sets up a development environment, and generates what is made from settings.py."""
