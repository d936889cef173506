"""What a scheduler is; timing one, and checking what it claims."""
