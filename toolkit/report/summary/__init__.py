"""A study's runs, gathered by the settings that set them apart."""
