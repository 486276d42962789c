"""The page's work, which runs in other processes so that it can be followed and cancelled."""
