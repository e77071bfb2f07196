"""The wrong results of release 0.2.0, in a module for each subject. Release 0.1.0 shares many of them."""
