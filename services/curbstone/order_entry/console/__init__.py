"""The console at `/`: plain files, with no build step and nothing loaded from outside."""
