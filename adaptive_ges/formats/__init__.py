"""Instance and solution files: a module per format, and the parts that they share."""
