"""The commands that check certificates and the installation."""
