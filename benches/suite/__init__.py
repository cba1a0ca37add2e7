"""Runs reportd and its peers as whole processes, and holds the figures against the targets."""
