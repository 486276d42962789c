"""What a log says of its patients: how long they take, whether they come, and when."""
