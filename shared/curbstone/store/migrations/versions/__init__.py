"""The schema's migrations, one module for each revision."""
