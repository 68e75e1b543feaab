"""Tables, figures and pages from result files. It only reads."""
