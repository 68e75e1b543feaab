"""What was paid for: every call of an objective, and which runs it answered."""
