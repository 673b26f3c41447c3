"""What a trader does, a module per job. The window and the CLI both call these."""
