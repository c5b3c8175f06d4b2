"""What a run's tables say."""
