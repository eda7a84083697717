"""An outside plugin: a game, a warm start and a study."""
