"""What each report says, as blocks of text that do not depend on the file format."""
