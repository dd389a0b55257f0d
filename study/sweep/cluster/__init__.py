"""Local workers, schedulers and queues, and handing blocks to them."""
