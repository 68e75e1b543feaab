"""Works through a plan, joining the engine to the ledger and the workers."""
