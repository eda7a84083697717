"""Games, each with its own generator, features and file reader."""
