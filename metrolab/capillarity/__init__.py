"""The physics of menisci, on plain floats and arrays in SI. Nothing here knows of uncertainty or of users' files."""
