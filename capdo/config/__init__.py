"""From the words on a command line to checked settings and plugins."""
