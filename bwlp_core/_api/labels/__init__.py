"""What headers mean and which ids are the same, in files and in DataFrames alike."""
