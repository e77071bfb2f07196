"""The server, and the guard that decides whose requests it answers."""
