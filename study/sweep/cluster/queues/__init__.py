"""Jobs in a batch queue: what they ask for, how they fare, and keeping them alive."""
