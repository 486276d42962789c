"""Users' files as text, and writing files so that none is seen half written."""
