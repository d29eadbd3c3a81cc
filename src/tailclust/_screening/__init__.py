"""What is suspect in a table: fill values, heavy ties and random walks."""
