"""Making instance files: drawing an instance at random, and saving one."""
