"""From a list of lines, or a file, to the way in which it is computed."""
