"""The local web page. It asks the library for all that it shows."""
