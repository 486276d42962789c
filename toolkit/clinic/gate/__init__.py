"""The gate before every claim: the model of today must reproduce what the log shows."""
