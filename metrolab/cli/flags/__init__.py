"""The flags that several commands share, each with the function that reads them."""
